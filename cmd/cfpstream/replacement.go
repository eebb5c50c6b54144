package main

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"runtime"
)

// A replacement is a new file on its way to a target, with the means to go back.
//
// The new file and the old one wait in a private directory beside the target.
// Nobody else can open them there, and the old one can be unlinked from it
// whoever owns it, which a sticky directory would not allow.
type replacement struct {
	target target
	file   *os.File

	private, newPath, oldPath string
	keptOld                   bool        // oldPath names what was at the target
	changed                   bool        // the target is not as it was
	installed                 fs.FileInfo // the new file, once it has the target's name
}

func newReplacement(t target) (_ *replacement, err error) {
	private := t.beside(".cfpstream-" + rand.Text())
	if err := os.Mkdir(private, 0o700); err != nil {
		return nil, err
	}
	// A umask such as 177 would lock out the owner too.
	if info, err := os.Stat(private); err == nil && info.Mode()&0o700 != 0o700 {
		_ = os.Chmod(private, info.Mode()|0o700) // or else opening the file fails
	}
	r := &replacement{target: t, private: private, newPath: private + "/new", oldPath: private + "/old"}
	if r.file, err = os.OpenFile(r.newPath, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666); err != nil {
		_ = r.cleanUp() // the first error says more
		return nil, err
	}
	return r, nil
}

// install gives the new file the target's name. After an error, undo is still due.
func (r *replacement) install() error {
	if err := r.keepOld(); err != nil {
		return err
	}
	info, err := os.Lstat(r.newPath)
	if err != nil {
		return err
	}
	if err := os.Rename(r.newPath, r.target.path); err != nil {
		return err
	}
	r.changed, r.installed = true, info
	return nil
}

// keepOld prefers a link, with which the target's name is never missing, to a
// move, which every file system can do.
func (r *replacement) keepOld() error {
	switch info, err := os.Lstat(r.target.path); {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	case !info.Mode().IsRegular():
		return errors.New("it is no longer a regular file")
	}
	if os.Link(r.target.path, r.oldPath) != nil {
		if err := os.Rename(r.target.path, r.oldPath); err != nil {
			return err
		}
		r.changed = true
	}
	r.keptOld = true
	return nil
}

// undo puts the target back as it was, unless another program has written it since.
func (r *replacement) undo() error {
	switch now, err := os.Lstat(r.target.path); {
	case !r.changed, err == nil && !r.isInstalled(now):
		return nil
	case r.keptOld:
		return os.Rename(r.oldPath, r.target.path)
	}
	return os.Remove(r.target.path)
}

// isInstalled goes by more than the file's number, which a later file may get again.
func (r *replacement) isInstalled(now fs.FileInfo) bool {
	was := r.installed
	return was != nil && was.Size() == now.Size() && was.ModTime().Equal(now.ModTime()) && (runtime.GOOS == "windows" || os.SameFile(was, now))
}

// cleanUp removes the private directory, and with it the way back.
func (r *replacement) cleanUp() error {
	// Each of these may be done already. If one fails otherwise, so does the last step.
	_ = r.file.Close()
	_ = os.Remove(r.newPath)
	_ = os.Remove(r.oldPath)
	return os.Remove(r.private)
}
