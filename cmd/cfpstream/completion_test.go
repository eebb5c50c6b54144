package main

import (
	"os/exec"
	"strings"
	"testing"
)

func needPrograms(t *testing.T, names ...string) {
	t.Helper()
	for _, name := range names {
		if _, err := exec.LookPath(name); err != nil {
			t.Skip("no " + name)
		}
	}
}

// The readers keep their own lists of these, and name the right values on being given a wrong one.
func TestTheShellsOfferWhatTheReadersTake(t *testing.T) {
	for _, flag := range []string{"decimal", "weight-map", "format"} {
		message, _ := program(t, "inspect", "--"+flag, "wrong", "../../testdata/towns.csv").CombinedOutput()
		choices := strings.Join(flagChoices[flag], ", ")
		if !strings.HasSuffix(strings.Replace(string(message), " or ", ", ", 1), " "+choices+"\n") {
			t.Errorf("the shells offer %s, but the command says\n%s", choices, message)
		}
	}
}

func TestEveryCommandTellsTheVersion(t *testing.T) {
	for _, name := range commandNames {
		if out, err := program(t, name, "--version").Output(); err != nil || string(out) != versionLine() {
			t.Errorf("%s --version printed %q: %v", name, out, err)
		}
	}
}
