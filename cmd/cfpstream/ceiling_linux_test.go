//go:build !race && (amd64 || arm64)

// The race detector maps far more than these limits allow.

package main

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"
)

func TestAResourceLimitEndsInAForestOrAMessage(t *testing.T) {
	t.Chdir(t.TempDir())
	mustRun(t, "gen", "--nodes", "40000", "--degree", "150", "-t", "terminals", "--terminal-count", "5", "-o", "dense")
	mustRun(t, "gen", "--family", "grid", "--nodes", "3000000", "-o", "grid")
	const solve = "solve -q -t terminals --sketch all --effort none "
	for _, c := range []struct {
		flag     string
		mib      int
		args     string
		code     int
		mentions string
	}{
		{"-v", 1792, solve + "dense", 0, ""},
		{"-v", 1792, solve + "grid", exitLimit, "224 MiB of memory is too little"},
		{"-v", 1792, solve + "grid", exitLimit, "ulimit -v of 1.8 GiB"},
		{"-d", 250, solve + "dense", 0, ""},
		{"-d", 250, solve + "grid", exitLimit, "ulimit -d of 250 MiB"},
		{"-v", 1792, "gen --nodes 100000000", exitLimit, "ulimit -v"},
		{"-v", 1792, "solve -q --spanning dense --memory 1GiB", 0, "warning: the run may crash"},
	} {
		// Many threads, as each of them maps memory too.
		line := fmt.Sprintf("ulimit %s %d && GOMAXPROCS=32 exec cfpstream %s >/dev/null", c.flag, c.mib<<10, c.args)
		cmd := exec.CommandContext(t.Context(), "sh", "-c", line)
		if out, err := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != c.code || !strings.Contains(string(out), c.mentions) {
			t.Errorf("%s: %v, want exit code %d and %q\n%.300s", line, err, c.code, c.mentions, out)
		}
	}
}
