//go:build unix

package main

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestASignalEndsTheWaitForAPipeAndLeavesNothing(t *testing.T) {
	for sig, want := range map[syscall.Signal]int{syscall.SIGINT: 130, syscall.SIGTERM: 143, syscall.SIGKILL: -1} {
		dir := t.TempDir()
		cmd := program(t, "solve", "-t", "../../testdata/terminals.txt", "--sketch", "3", "--spool-dir", dir, "-o", filepath.Join(dir, "out"))
		pipe, err := cmd.StdinPipe()
		if err != nil || cmd.Start() != nil {
			t.Fatal("cannot start:", err)
		}
		// More than a pipe holds, so that the program is reading and spooling by the end.
		if _, err := io.WriteString(pipe, strings.Repeat("Alder,Birch,1\n", 300_000)); err != nil || cmd.Process.Signal(sig) != nil {
			t.Fatal("cannot signal:", err)
		}
		err = cmd.Wait()
		if left, _ := os.ReadDir(dir); cmd.ProcessState.ExitCode() != want || len(left) > 0 {
			t.Errorf("%v: %v, leaving %v", sig, err, left)
		}
	}
}

// startPrinting returns once gen has replaced dir/terminals and begun to print
// more than a pipe holds. The shell runs setup first.
func startPrinting(t *testing.T, dir, setup string) (*exec.Cmd, io.Reader) {
	write(t, filepath.Join(dir, "terminals"), "old")
	cmd := exec.CommandContext(t.Context(), "sh", "-c", setup+"exec cfpstream gen --family grid -t terminals --coordinates places")
	cmd.Dir, cmd.Env = dir, program(t).Env
	edges, err := cmd.StdoutPipe()
	must(t, err, cmd.Start())
	_, err = edges.Read(make([]byte, 1))
	must(t, err)
	return cmd, edges
}

func TestASignalTakesBackTheOutputs(t *testing.T) {
	// If the tests run under nohup, the program would inherit that. A handler is not inherited.
	hangUps := make(chan os.Signal, 1)
	signal.Notify(hangUps, syscall.SIGHUP)
	defer signal.Stop(hangUps)
	for sig, want := range map[syscall.Signal]int{
		syscall.SIGHUP: 129, syscall.SIGINT: 130, syscall.SIGQUIT: 131, syscall.SIGABRT: 134, syscall.SIGTERM: 143, syscall.SIGXCPU: 152,
	} {
		dir := t.TempDir()
		cmd, _ := startPrinting(t, dir, "")
		must(t, cmd.Process.Signal(sig))
		if err := cmd.Wait(); cmd.ProcessState.ExitCode() != want {
			t.Errorf("%v: %v, want exit code %d", sig, err, want)
		}
		requireFiles(t, dir, map[string]string{"terminals": "old"})
	}
}

func TestAnIgnoredHangUpSignalStaysIgnored(t *testing.T) {
	cmd, edges := startPrinting(t, t.TempDir(), "trap '' HUP; ")
	must(t, cmd.Process.Signal(syscall.SIGHUP))
	_, err := io.Copy(io.Discard, edges)
	must(t, err, cmd.Wait())
}

func TestAnInterruptEndsHighEffortWithTheBestForest(t *testing.T) {
	dir := t.TempDir()
	graph, pairs := filepath.Join(dir, "graph"), filepath.Join(dir, "pairs")
	mustRun(t, "gen", "--nodes", "300", "--degree", "8", "-o", graph)
	if err := os.WriteFile(pairs, []byte("1 2\n3 4\n5 6\n7 8\n9 10\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	// Nothing shows from outside when the improving starts, so it gets ever longer to.
	for wait := 200 * time.Millisecond; wait < time.Minute; wait *= 2 {
		var forest strings.Builder
		cmd := program(t, "solve", "-v", "--pairs", pairs, "--effort", "high", "--time-limit", "1h", graph)
		cmd.Stdout = &forest
		messages, err := cmd.StderrPipe()
		if err != nil || cmd.Start() != nil {
			t.Fatal("cannot start:", err)
		}
		bufio.NewScanner(messages).Scan()
		time.Sleep(wait)
		if err := cmd.Process.Signal(os.Interrupt); err != nil {
			t.Fatal(err)
		}
		if _, _ = io.Copy(io.Discard, messages); cmd.Wait() == nil && forest.Len() > 0 {
			return
		}
	}
	t.Error("no interrupt gave a forest")
}
