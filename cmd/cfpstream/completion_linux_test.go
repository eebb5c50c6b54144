package main

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// Each shell runs on a terminal that script provides. There cfpstream is a function
// that logs its arguments, and so tells what the tab key has made of a line.
func TestTheShellsComplete(t *testing.T) {
	cases := []struct{ typed, want string }{
		{"so", "solve"},
		{"help so", "help solve"},
		{"completion z", "completion zsh"},
		{"completion zsh z", "completion zsh z"},
		{"version ed", "version ed"},
		{"gen ed", "gen ed"},
		{"solve -q ed", "solve -q edges.csv"},
		{"solve --vers", "solve --version"},
		{"solve gen --fam", "solve gen --fam"},
		{"solve --effort h", "solve --effort high"},
		{"solve --schedule=p", "solve --schedule=phase"},
		{"solve -e ed", "solve -e ed"},
		{"solve -t my", "solve -t my file"},
		{"solve --pairs=ed", "solve --pairs=edges.csv"},
		{"solve --spool-dir ed", "solve --spool-dir ed"},
		{"solve --spool-dir di", "solve --spool-dir disk"},
	}
	const logger = `cfpstream() { echo "$*" >>log; }`
	for shell, c := range map[string]struct{ flags, setup string }{
		"bash": {"--norc", ". ./_cfpstream; " + logger},
		"zsh":  {"-f", "fpath=($PWD $fpath); autoload -U compinit; compinit -u -D; " + logger},
		"fish": {"--no-config", `source _cfpstream; function cfpstream; echo "$argv" >>log; end`},
	} {
		t.Run(shell, func(t *testing.T) {
			needPrograms(t, "script", shell)
			dir, script := t.TempDir(), completions[shell](grammars())
			if err := os.Mkdir(filepath.Join(dir, "disk"), 0o700); err != nil {
				t.Fatal(err)
			}
			for name, text := range map[string]string{"_cfpstream": script, "edges.csv": "", "my file": ""} {
				if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
					t.Fatal(err)
				}
			}
			keys, want := c.setup+"\n", ""
			for _, line := range cases {
				keys, want = keys+"cfpstream "+line.typed+"\t\n", want+line.want+"\n"
			}
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			cmd := exec.CommandContext(ctx, "script", "-qc", shell+" "+c.flags, os.DevNull)
			cmd.Dir, cmd.Stdin = dir, strings.NewReader(keys+"exit\n")
			cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + dir, "TERM=dumb"}
			screen, err := cmd.CombinedOutput()
			if err != nil {
				t.Fatalf("%v\n%q", err, screen)
			}
			// Only some shells keep the slash after a directory.
			if got := strings.ReplaceAll(read(t, filepath.Join(dir, "log")), "/", ""); got != want {
				t.Errorf("got\n%swant\n%s", got, want)
			}
		})
	}
}
