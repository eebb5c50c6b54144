package main

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/cfpstream/cfpstream/formats"
	"github.com/cfpstream/cfpstream/internal/budget"
)

const inspectIntro = `Examples:
  cfpstream inspect roads.csv.gz
  zstd -dc links.txt.zst | cfpstream inspect --weight-scale 0.001 --weight-map complement

Usage: cfpstream inspect [flags] [EDGES...]

Reads only the head of each file, and shows how solve and verify would read it: the
format, the columns that are taken and left, the first edges, and any doubts.
`

type inspectJob struct {
	command
	inputFlags
}

func newInspectJob() *inspectJob {
	j := &inspectJob{command: command{name: "inspect", intro: inspectIntro}}
	j.register(&j.command)
	return j
}

func (a *app) inspect(ctx context.Context, args []string) error {
	const mostFiles = 10
	j := newInspectJob()
	paths, err := j.parse(args)
	if err != nil {
		return err
	}
	input, paths, err := j.open(&j.command, paths)
	if err != nil {
		return err
	}
	memory, err := newMemory("", 0, a.console.warn)
	if err := cmp.Or(err, checkInputs(paths)); err != nil {
		return err
	}
	files, descriptions := 0, map[string]bool{}
	for preview, err := range input.Inspect(budget.With(ctx, memory.lease)) {
		descriptions[preview.Description] = true
		// Of further files, only those with a fault or a doubt are shown.
		if files++; files <= mostFiles || err != nil || len(preview.Warnings) > 0 && files <= 2*mostFiles {
			err = cmp.Or(printOut(printable(describePreview(preview, err == nil))), err)
		}
		if err != nil {
			return err
		}
	}
	rest, notes := "", input.Notes()
	if files > mostFiles {
		rest = fmt.Sprintf("only the first %d files are shown\n", mostFiles)
	}
	// The notes start with one for each description, which the previews have given.
	for _, note := range notes[min(len(descriptions), len(notes)):] {
		rest += note + "\n"
	}
	return printOut(printable(rest))
}

func describePreview(p formats.Preview, readable bool) string {
	var text strings.Builder
	line := func(label, content string) {
		if content != "" {
			_, _ = fmt.Fprintf(&text, "%-9s%s\n", label, content)
		}
	}
	line("file", p.File)
	line("read", p.Description)
	line("left", strings.Join(p.Left, ", "))
	for _, e := range p.Edges {
		line("edge", e.U+"\t"+e.V+"\t"+exact(e.Cost))
	}
	for _, warning := range p.Warnings {
		line("doubt", strings.TrimPrefix(warning, p.File+": "))
	}
	if readable && len(p.Warnings) == 0 {
		line("doubt", "none, by the head of the file")
	}
	return text.String()
}
