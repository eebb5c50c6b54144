package main

import (
	"os/exec"
	"strings"
	"testing"
)

func TestTheManualPagePassesLint(t *testing.T) {
	needPrograms(t, "mandoc")
	lint := exec.CommandContext(t.Context(), "mandoc", "-Tlint")
	lint.Stdin = strings.NewReader(manPage())
	if out, err := lint.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, out)
	}
}

func TestOnlyIndentedHelpKeepsItsLines(t *testing.T) {
	const want = `\&Example:
.nf
\&  a \-t \(tix
\&  b
.fi
.PP
\&.dot opens prose`
	if got := roffHelp("Example:\n  a -t ~x\n  b\n\n.dot opens prose\n"); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}
