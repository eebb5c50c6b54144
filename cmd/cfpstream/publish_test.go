package main

import (
	"errors"
	"io"
	"maps"
	"os"
	"path/filepath"
	"testing"
)

func write(t *testing.T, path, content string) {
	t.Helper()
	must(t, os.WriteFile(path, []byte(content), 0o600))
}

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

const aDirectory = "a directory"

// requireFiles fails unless dir holds just these names, with these contents.
func requireFiles(t *testing.T, dir string, want map[string]string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	must(t, err)
	got := map[string]string{}
	for _, entry := range entries {
		if got[entry.Name()] = aDirectory; !entry.IsDir() {
			got[entry.Name()] = read(t, filepath.Join(dir, entry.Name()))
		}
	}
	if !maps.Equal(got, want) {
		t.Fatalf("the directory holds %.40q, want %q", got, want)
	}
}

func writesNew(w io.Writer) error {
	_, err := io.WriteString(w, "new")
	return err
}

func TestPublishingIsAllOrNothing(t *testing.T) {
	fail := func(*stagedFiles) error { return errors.New("no room") }
	asItWas := map[string]string{"first": "old", "last": "old"}
	for name, c := range map[string]struct {
		inLastFile, inDevice func(*stagedFiles) error
		want                 map[string]string
	}{
		"a failed write":          {inLastFile: fail, want: asItWas},
		"a signal while writing":  {inLastFile: func(s *stagedFiles) error { s.discard(); return nil }, want: asItWas},
		"a failed direct output":  {inDevice: fail, want: asItWas},
		"a signal while printing": {inDevice: func(s *stagedFiles) error { s.discard(); return fail(s) }, want: asItWas},
		"a failed rename": {
			inLastFile: func(s *stagedFiles) error { return os.Remove(s.replacements[2].newPath) },
			want:       asItWas,
		},
		"a directory in the way": {
			inLastFile: func(*stagedFiles) error { return errors.Join(os.Remove("last"), os.Mkdir("last", 0o700)) },
			want:       map[string]string{"first": "old", "last": aDirectory},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			write(t, "first", "old")
			write(t, "last", "old")
			s := &stagedFiles{warn: func(message string) { t.Error(message) }}
			with := func(fault func(*stagedFiles) error) func(io.Writer) error {
				if fault == nil {
					return writesNew
				}
				return func(io.Writer) error { return fault(s) }
			}
			err := s.publish(
				output{stdoutPath, func(io.Writer) error { t.Error("the forest was printed"); return nil }},
				output{os.DevNull, with(c.inDevice)},
				output{"first", writesNew}, output{"fresh", writesNew}, output{"last", with(c.inLastFile)})
			if err == nil {
				t.Error("no error")
			}
			requireFiles(t, ".", c.want)
		})
	}
}

func TestPublishingNamesTheFilesBeforeItPrints(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "first", "old")
	var seen string
	must(t, new(stagedFiles).publish(
		output{stdoutPath, func(io.Writer) error { seen = read(t, "first"); return nil }},
		output{"first", writesNew}, output{"fresh", writesNew}))
	if seen != "new" {
		t.Errorf("a reader of the pipe finds %q", seen)
	}
	requireFiles(t, ".", map[string]string{"first": "new", "fresh": "new"})
}

func TestPublishingGoesBackWithoutHardLinksToo(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "file", "old")
	r, err := newReplacement(target{path: "file"})
	must(t, err, r.file.Close(), os.Remove(r.newPath))
	write(t, r.oldPath, "makes the link fail")
	if r.install() == nil {
		t.Fatal("a missing file was installed")
	}
	must(t, r.undo(), r.cleanUp())
	requireFiles(t, ".", map[string]string{"file": "old"})
}

func TestGoingBackSparesWhatAnotherProgramWrote(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "first", "old")
	err := new(stagedFiles).publish(output{"first", writesNew}, output{"fresh", writesNew}, output{stdoutPath, func(io.Writer) error {
		write(t, "first", "in place")
		write(t, "other", "renamed")
		return errors.Join(os.Rename("other", "fresh"), errors.New("no room"))
	}})
	if err == nil {
		t.Error("no error")
	}
	requireFiles(t, ".", map[string]string{"first": "in place", "fresh": "renamed"})
}
