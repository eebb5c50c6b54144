package main

import (
	"bytes"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"
)

// Users and groups, which need no accounts.
const alice, bob, team, strangers = 60001, 60002, 60003, 60004

// sharedDir returns a directory that all may write, with a file "out" in it, and a
// command that solves there as a member of the team.
func sharedDir(t *testing.T, user uint32, args ...string) (string, *exec.Cmd) {
	if os.Geteuid() != 0 {
		t.Skip("only root can act as other users")
	}
	top, err := os.MkdirTemp("", "") // others cannot enter the test's own directory
	must(t, err)
	t.Cleanup(func() { must(t, os.RemoveAll(top)) })
	if err := os.Chown(top, alice, strangers); err != nil {
		t.Skip("there are no other users:", err)
	}
	dir, cmd := filepath.Join(top, "shared"), program(t, append([]string{"solve", "-q", "--spanning"}, args...)...)
	binary := read(t, cmd.Path)
	cmd.Path, cmd.Dir, cmd.Stdin = filepath.Join(top, "cfpstream"), dir, strings.NewReader("a b 2\n")
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: user, Gid: user, Groups: []uint32{team}}}
	write(t, cmd.Path, binary)
	must(t, os.Chmod(top, 0o755), os.Chmod(cmd.Path, 0o755), os.Mkdir(dir, 0o700), os.Chmod(dir, 0o777))
	write(t, filepath.Join(dir, "out"), "old")
	return dir, cmd
}

const solvedForest = "a\tb\t2\n"

func TestAReplacedFileKeepsWhatTheUserMayGiveIt(t *testing.T) {
	type access struct {
		owner, group uint32
		mode         fs.FileMode
	}
	for name, c := range map[string]struct {
		user          uint32
		before, after access
		warning       string
	}{
		"root":            {0, access{alice, strangers, 0o640}, access{alice, strangers, 0o640}, ""},
		"its owner":       {bob, access{bob, team, 0o660}, access{bob, team, 0o660}, ""},
		"a team mate":     {bob, access{alice, team, 0o660}, access{bob, team, 0o660}, "out could not keep its owner"},
		"a former member": {bob, access{bob, strangers, 0o664}, access{bob, bob, 0o644}, "out could not keep its group"},
	} {
		t.Run(name, func(t *testing.T) {
			dir, cmd := sharedDir(t, c.user, "-o", "out")
			out := filepath.Join(dir, "out")
			must(t, os.Chown(out, int(c.before.owner), int(c.before.group)), os.Chmod(out, c.before.mode))
			messages, err := cmd.CombinedOutput()
			if err != nil || !strings.Contains(string(messages), c.warning) || c.warning == "" && len(messages) > 0 {
				t.Fatalf("%v: %s", err, messages)
			}
			requireFiles(t, dir, map[string]string{"out": solvedForest})
			info, err := os.Stat(out)
			must(t, err)
			if got := (access{statOf(info).Uid, statOf(info).Gid, info.Mode()}); got != c.after {
				t.Errorf("the file has %v, want %v", got, c.after)
			}
		})
	}
}

func TestAReplacedFileKeepsItsAccessListOrItsLackOfOne(t *testing.T) {
	// Version 2, then user::rw- user:1:rw- group::--- mask::rw- other::---
	const list = "\x02\x00\x00\x00" + "\x01\x00\x06\x00\xff\xff\xff\xff" + "\x02\x00\x06\x00\x01\x00\x00\x00" +
		"\x04\x00\x00\x00\xff\xff\xff\xff" + "\x10\x00\x06\x00\xff\xff\xff\xff" + "\x20\x00\x00\x00\xff\xff\xff\xff"
	for _, c := range []struct{ path, attribute, want string }{{"out", accessListAttribute, list}, {".", "system.posix_acl_default", ""}} {
		t.Chdir(t.TempDir())
		write(t, "out", "old")
		if err := unix.Setxattr(c.path, c.attribute, []byte(list), 0); err != nil {
			t.Skip("there are no access lists here:", err)
		}
		must(t, new(stagedFiles).publish(output{"out", writesNew}))
		got := make([]byte, len(list))
		if size, _ := unix.Getxattr("out", accessListAttribute, got); string(got[:max(size, 0)]) != c.want {
			t.Errorf("with a list on %s the file has %q, want %q", c.path, got, c.want)
		}
	}
}

func TestAnotherUsersFileInAStickyDirectoryStopsEveryOutput(t *testing.T) {
	for name, want := range map[string]int{"from the start": exitUsage, "during the work": exitSystem} {
		t.Run(name, func(t *testing.T) {
			dir, cmd := sharedDir(t, bob, "--certificate", "mine", "--profile", "fresh", "--report", "out")
			out, mine := filepath.Join(dir, "out"), filepath.Join(dir, "mine")
			write(t, mine, "old")
			must(t, os.Chmod(dir, 0o777|fs.ModeSticky), os.Chmod(out, 0o666), os.Chown(mine, bob, bob), os.Chown(out, bob, bob))
			if want == exitUsage {
				must(t, os.Chown(out, alice, alice))
			}
			var forest, messages bytes.Buffer
			cmd.Stdin, cmd.Stdout, cmd.Stderr = nil, &forest, &messages
			edges, err := cmd.StdinPipe()
			must(t, err, cmd.Start())
			// More than a pipe holds, so that the checks are over, one way or the other.
			_, _ = edges.Write(bytes.Repeat([]byte("a b 2\n"), 500_000))
			must(t, os.Chown(out, alice, alice), edges.Close())
			if err := cmd.Wait(); cmd.ProcessState.ExitCode() != want || forest.Len() > 0 || strings.Contains(messages.String(), ".cfpstream-") {
				t.Errorf("%v, want exit code %d\n%s%s", err, want, &forest, &messages)
			}
			requireFiles(t, dir, map[string]string{"mine": "old", "out": "old"})
		})
	}
}

func TestAMountedFileIsRefusedBeforeTheWork(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "out", "old")
	inOwnNamespace := func(line string) *exec.Cmd {
		return exec.CommandContext(t.Context(), "unshare", "--mount", "sh", "-c", "mount --bind out out && "+line)
	}
	if err := inOwnNamespace("true").Run(); err != nil {
		t.Skip("cannot mount:", err)
	}
	cmd := inOwnNamespace("cfpstream gen --nodes 10 -o out")
	if out, err := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != exitUsage || !bytes.Contains(out, []byte("mount point")) {
		t.Errorf("%v: %s", err, out)
	}
}
