package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"syscall"

	"github.com/cfpstream/cfpstream/formats"
)

// checkOutputs fails, before the long work, for paths that cannot be written or
// that would destroy an input or each other.
func checkOutputs(outputs, inputs []string) error {
	var taken []target
	for _, path := range outputs {
		t, err := targetOf(path)
		if err != nil {
			return cannotWrite(path, err)
		}
		if i := slices.IndexFunc(inputs, t.overwrites); i >= 0 {
			return usagef("%s would overwrite the input %s", displayName(path), inputs[i])
		}
		switch {
		case t.info != nil && t.info.IsDir(), t.name() == "":
			return usagef("%s is a directory, not a file to write", path)
		case slices.ContainsFunc(taken, t.collidesWith):
			return usagef("%s is named for two outputs", path)
		}
		taken = append(taken, t)
		if err := t.probe(); err != nil {
			return cannotWrite(path, err)
		}
	}
	return nil
}

// countPrinted returns how many outputs go to standard output.
func countPrinted(outputs []string) (count int) {
	for _, path := range outputs {
		if t, err := targetOf(path); err == nil && t.open == os.Stdout {
			count++
		}
	}
	return count
}

func cannotWrite(path string, err error) error {
	err = fmt.Errorf("cannot write %s: %w", path, cause(err))
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.ELOOP) {
		return usageError{err}
	}
	return err
}

func (t target) overwrites(input string) bool {
	info, err := os.Stat(input)
	if input == formats.Stdin {
		info, err = os.Stdin.Stat()
	}
	return err == nil && info.Mode().IsRegular() && os.SameFile(info, t.info)
}

// probe tries as much of publishing as changes nothing.
func (t target) probe() error {
	if t.direct {
		return nil
	}
	if t.info != nil {
		if err := t.probeExisting(); err != nil {
			return err
		}
	}
	r, err := newReplacement(t)
	if err != nil {
		return err
	}
	return r.cleanUp()
}

func (t target) probeExisting() error {
	switch {
	case isGuardedByStickyBit(t):
		return usagef("it is another user's file in a sticky directory, so it cannot be replaced")
	case isMountPoint(t.path):
		return usagef("it is a mount point, so it cannot be replaced; mount its directory instead")
	}
	existing, err := os.OpenFile(t.path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return existing.Close()
}
