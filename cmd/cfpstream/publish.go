package main

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"sync"
)

// stagedFiles are the output files of a run, from their first byte until the run
// has succeeded. The lock lets a signal discard them at any moment.
type stagedFiles struct {
	warn func(string)

	mu           sync.Mutex
	replacements []*replacement
	discarded    bool
}

// publish writes all outputs or none. What is printed cannot be taken back, so it
// comes after all that can:
//
//  1. The files are written under hidden names.
//  2. They take their names, and the files that had them are kept.
//  3. The direct outputs are written, standard output last.
//  4. The old files are let go.
func (s *stagedFiles) publish(outputs ...output) error {
	defer s.discard()
	type directOutput struct {
		target target
		output output
	}
	var elsewhere, printed []directOutput
	var warnings []string
	for _, o := range outputs {
		if o.path == "" {
			continue
		}
		switch t, err := targetOf(o.path); {
		case err != nil:
			return failedWrite(o.path, err)
		case t.open == os.Stdout:
			printed = append(printed, directOutput{t, o})
		case t.direct:
			elsewhere = append(elsewhere, directOutput{t, o})
		default:
			losses, err := s.writeFile(t, o)
			if err != nil {
				return failedWrite(o.path, err)
			}
			for _, loss := range losses {
				warnings = append(warnings, o.path+" "+loss)
			}
		}
	}
	if err := s.install(); err != nil {
		return err
	}
	var closedPipe error
	for _, d := range slices.Concat(elsewhere, printed) {
		if err := writeDirect(d.target, d.output); isClosedPipe(err) {
			closedPipe = err
		} else if err != nil {
			return failedWrite(d.output.path, err)
		}
	}
	s.commit()
	for _, warning := range warnings {
		s.warn(warning)
	}
	return closedPipe
}

// failedWrite names the output if the fault is its file's, and not its content's.
func failedWrite(path string, err error) error {
	if is[*fs.PathError](err) {
		return fmt.Errorf("writing %s: %w", displayName(path), cause(err))
	}
	return err
}

// writeFile also returns what the new file could not take over from the old one.
func (s *stagedFiles) writeFile(t target, o output) (losses []string, err error) {
	file, err := s.stage(t)
	if err != nil {
		return nil, err
	}
	if t.info != nil {
		losses = inherit(file, t)
	}
	return losses, cmp.Or(writeCompressed(file, o), file.Sync(), file.Close())
}

func (s *stagedFiles) stage(t target) (*os.File, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.discarded {
		return nil, fs.ErrClosed
	}
	r, err := newReplacement(t)
	if err != nil {
		return nil, err
	}
	s.replacements = append(s.replacements, r)
	return r.file, nil
}

func (s *stagedFiles) install() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.discarded {
		return fs.ErrClosed
	}
	for _, r := range s.replacements {
		if err := r.install(); err != nil {
			return fmt.Errorf("replacing %s: %w", r.target.path, cause(err))
		}
	}
	return nil
}

func (s *stagedFiles) commit() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, r := range s.replacements {
		_ = r.cleanUp() // the outputs are whole regardless
	}
	s.replacements = nil
}

// discard takes back all that was not committed, and lets nothing follow.
func (s *stagedFiles) discard() {
	var warnings []string
	s.mu.Lock()
	for _, r := range slices.Backward(s.replacements) {
		if err := r.undo(); err != nil && r.keptOld {
			warnings = append(warnings, fmt.Sprintf("cannot restore %s: %v; its old content is in %s", r.target.path, cause(err), r.oldPath))
		} else {
			_ = r.cleanUp() // the run has failed already
		}
	}
	s.replacements, s.discarded = nil, true
	s.mu.Unlock()
	for _, warning := range warnings {
		s.warn(warning)
	}
}
