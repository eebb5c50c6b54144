package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/cmd/cfpstream/internal/page"
	"github.com/cfpstream/cfpstream/cmd/cfpstream/internal/units"
	"github.com/cfpstream/cfpstream/passes"
)

const packIntro = `Examples:
  zstd -dc graph.txt.zst | cfpstream pack -o graph.cfp
  cfpstream pack --weight length -o roads.cfp roads.csv.gz
  cfpstream solve -t terminals.txt roads.cfp > tree.tsv

Usage: cfpstream pack [flags] -o FILE [EDGES...]

Reads the edges once, and writes a pack: a file that solve, verify and inspect
take in their place. They give the same answers, and need no scan and no spool.
`

type packJob struct {
	job
	output string
}

func newPackJob() *packJob {
	j := &packJob{}
	j.command = command{name: "pack", intro: packIntro}
	j.group("Output").StringVarP(&j.output, "output", "o", "", "write the pack to `FILE`")
	j.inputFlags.register(&j.command)
	g := j.group("Running")
	j.registerLimits(g)
	j.displayFlags.register(g)
	return j
}

func (a *app) pack(ctx context.Context, args []string) error {
	j := newPackJob()
	paths, err := j.parse(args)
	if err != nil {
		return err
	}
	j.Coordinates = true
	if err := cmp.Or(j.check(), j.start(a, paths)); err != nil {
		return err
	}
	if err := cmp.Or(checkOutputs(given(j.output), j.inputs), checkOutside(j.edgePaths, given(j.output))); err != nil {
		return err
	}
	return j.explain(j.run(ctx, a))
}

func (j *packJob) check() error {
	switch t, err := targetOf(j.output); {
	case j.output == "":
		return usagef("-o is needed; see cfpstream pack --help")
	case compressionOf(j.output) != "" || isUnwritable(j.output):
		return usagef("%s: a pack is read in place, so it cannot be compressed; end its name in .cfp", j.output)
	case err == nil && t.open != nil && isTerminal(t.open):
		return usagef("a pack is binary, so it cannot go to a terminal; name a file with -o")
	}
	return nil
}

func (j *packJob) run(ctx context.Context, a *app) error {
	j.input.Watch(a.console.warn)
	var nodes int
	var ledger passes.Ledger
	var size countingWriter
	err := a.staged.publish(output{j.output, func(w io.Writer) (err error) {
		defer a.console.hideProgress()
		options := cfp.Options{Threads: j.threads, Memory: j.memory.remaining(), Progress: a.console.watch(&j.displayFlags)}
		nodes, ledger, err = cfp.WritePack(ctx, io.MultiWriter(w, &size), j.input, options)
		return err
	}})
	if err != nil || j.quiet {
		return err
	}
	a.console.printFacts(slices.Concat(readFacts(j.notes()), []page.Fact{
		{Name: "pack", Text: fmt.Sprintf("%s and %s in %s", units.Count(nodes, "node"), units.Count(ledger.Edges, "edge"), units.Size(int64(size)))},
		{Name: "start", Text: ledger.Steps[len(ledger.Steps)-1].Reason},
	}, j.runFacts(ledger)))
	if j.verbose {
		a.console.printLedger(ledger)
	}
	return nil
}

type countingWriter int64

func (c *countingWriter) Write(b []byte) (int, error) {
	*c += countingWriter(len(b))
	return len(b), nil
}
