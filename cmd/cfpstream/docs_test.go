package main

import (
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

// section returns the text under a second-level heading of the command's page.
func section(t *testing.T, heading string) string {
	_, text, found := strings.Cut(read(t, "../../docs/command.md"), "\n## "+heading+"\n")
	if !found {
		t.Fatalf("no section %q", heading)
	}
	text, _, _ = strings.Cut(text, "\n## ")
	return text
}

// firstColumn returns the distinct matches of pattern in the first column of tables.
func firstColumn(text, pattern string) []string {
	found := map[string]bool{}
	for _, row := range regexp.MustCompile(`(?m)^\| (.*?) \|`).FindAllStringSubmatch(text, -1) {
		for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(row[1], -1) {
			found[match[1]] = true
		}
	}
	return slices.Sorted(maps.Keys(found))
}

func TestTheReferenceListsTheRealFlags(t *testing.T) {
	reading := section(t, "Reading the edges")
	running := reading + section(t, "Running")
	shared := running + section(t, "solve and verify")
	for _, c := range []struct {
		command
		text string
	}{
		{newSolveJob().command, shared + section(t, "solve")},
		{newVerifyJob().command, shared + section(t, "verify")},
		{newPackJob().command, running + section(t, "pack")},
		{newInspectJob().command, reading},
		{newGenJob().command, section(t, "gen")},
	} {
		var flags []string
		for _, group := range c.groups {
			group.VisitAll(func(f *pflag.Flag) {
				if flags = append(flags, "--"+f.Name); f.Shorthand != "" {
					flags = append(flags, "-"+f.Shorthand)
				}
			})
		}
		if slices.Sort(flags); !slices.Equal(flags, firstColumn(c.text, "`(--?[a-z-]+)")) {
			t.Errorf("%s has\n%v, but the reference lists\n%v", c.name, flags, firstColumn(c.text, "`(--?[a-z-]+)"))
		}
	}
}

func TestTheReferenceListsTheRealReportKeys(t *testing.T) {
	var keys []string
	for _, field := range reflect.VisibleFields(reflect.TypeFor[report]()) {
		if !field.Anonymous {
			keys = append(keys, strings.TrimSuffix(field.Tag.Get("json"), ",omitempty"))
		}
	}
	if slices.Sort(keys); !slices.Equal(keys, firstColumn(section(t, "The report"), "`([a-z_]+)`")) {
		t.Errorf("the report has\n%v, but the reference lists\n%v", keys, firstColumn(section(t, "The report"), "`([a-z_]+)`"))
	}
}

// Each command in a console block must print the lines below it, as far as they
// are the same in every run. The test command is left to CI, as this is part of it.
func TestTheExamplesPrintWhatTheDocsShow(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("no shell")
	}
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	scratch := t.TempDir()
	if err := os.CopyFS(filepath.Join(scratch, "testdata"), os.DirFS(filepath.Join(root, "testdata"))); err != nil {
		t.Fatal(err)
	}
	pages, _ := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	ran, varying := 0, regexp.MustCompile(`(?m)^run .*\n`)
	for _, page := range append(pages, filepath.Join(root, "README.md")) {
		for _, block := range regexp.MustCompile("(?s)```console(\n.*?\n)```").FindAllStringSubmatch(read(t, page), -1) {
			for _, example := range strings.Split(strings.TrimSuffix(block[1], "\n"), "\n$ ")[1:] {
				line, want, _ := strings.Cut(strings.ReplaceAll(example, "\\\n", "")+"\n", "\n")
				if strings.HasPrefix(line, "go test") {
					continue
				}
				cmd := exec.CommandContext(t.Context(), "sh", "-c", line)
				if cmd.Dir, cmd.Env = scratch, program(t).Env; strings.HasPrefix(line, "go run") {
					cmd.Dir = root
				}
				got, err := cmd.CombinedOutput()
				if ran++; err != nil || varying.ReplaceAllString(string(got), "") != varying.ReplaceAllString(want, "") {
					t.Errorf("%s: %s: %v\n%s\nwant\n%s", filepath.Base(page), line, err, got, want)
				}
			}
		}
	}
	if ran < 8 {
		t.Errorf("only %d examples were found", ran)
	}
}
