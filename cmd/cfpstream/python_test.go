package main

import (
	"cmp"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
)

// fenced returns the contents of a page's blocks in one language, one after another.
func fenced(page, language string) (text string) {
	for _, block := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(page, -1) {
		text += block[1]
	}
	return text
}

// The page's python blocks are one program, which must print its text blocks.
// If CFPSTREAM_PYTHON names the interpreter, the test is never skipped.
func TestThePythonExamplesPrintWhatTheDocsShow(t *testing.T) {
	chosen := os.Getenv("CFPSTREAM_PYTHON")
	python := cmp.Or(chosen, "python3")
	if chosen == "" && exec.CommandContext(t.Context(), python, "-c", "import networkx, pandas").Run() != nil {
		t.Skip("no python3 with networkx and pandas; CFPSTREAM_PYTHON may name another interpreter")
	}
	page := read(t, "../../docs/python.md")
	var messages strings.Builder
	cmd := exec.CommandContext(t.Context(), python, "-c", fenced(page, "python"))
	cmd.Dir, cmd.Env, cmd.Stderr = t.TempDir(), program(t).Env, &messages
	got, err := cmd.Output()
	if want := fenced(page, "text"); err != nil || want == "" || strings.ReplaceAll(string(got), "\r\n", "\n") != want {
		t.Errorf("%v\n%s\ngot\n%s\nwant\n%s", err, &messages, got, want)
	}
	if strings.Contains(messages.String(), "warning:") {
		t.Errorf("the command warns:\n%s", &messages)
	}
}
