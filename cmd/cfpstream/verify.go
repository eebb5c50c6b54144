package main

import (
	"context"
	"fmt"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/cmd/cfpstream/internal/page"
	"github.com/cfpstream/cfpstream/cmd/cfpstream/internal/units"
	"github.com/cfpstream/cfpstream/formats"
	"github.com/cfpstream/cfpstream/internal/budget"
)

const verifyIntro = `Examples:
  cfpstream verify -t terminals.txt --forest tree.tsv graph.txt.zst
  zstd -dc graph.txt.zst | cfpstream verify -t terminals.txt --forest tree.tsv --certificate proof

Usage: cfpstream verify [flags] --forest FILE [--certificate FILE] [EDGES...]

Checks in one pass that the forest's edges are in the input at their costs, have
no cycle, and meet the requirements, and prints the cost. With a certificate it
also works out the lower bound, and checks the guarantee.
`

type verifyJob struct {
	job
	forest, certificate string
}

func newVerifyJob() *verifyJob {
	j := &verifyJob{}
	j.command = command{name: "verify", intro: verifyIntro}
	g := j.group("What to check")
	g.StringVar(&j.forest, "forest", "", "the forest in `FILE`: any output of solve, or lines \"u v [cost]\"")
	g.StringVar(&j.certificate, "certificate", "", "the proof in `FILE`, from solve")
	j.registerEpsilon(g)
	j.problemFlags.register(&j.command)
	j.inputFlags.register(&j.command)
	g = j.group("Running")
	j.registerLimits(g)
	j.registerMPI(g)
	j.displayFlags.register(g)
	return j
}

func (a *app) verify(ctx context.Context, args []string) error {
	j := newVerifyJob()
	paths, err := j.parse(args)
	if err != nil {
		return err
	}
	if j.forest == "" {
		return usagef("--forest is needed; see cfpstream verify --help")
	}
	if err := j.start(a, paths, j.forest, j.certificate); err != nil {
		return err
	} else if a.ranks.group.Follows() {
		return j.serve(ctx, a, cfp.Options{})
	}
	return j.explain(j.run(ctx, a))
}

func (j *verifyJob) run(ctx context.Context, a *app) error {
	j.memory.expect(j.forest)
	claim, err := formats.ReadForest(ctx, j.forest, j.memory.lease)
	if err != nil {
		return err
	}
	if j.certificate != "" {
		claim.Certificate = formats.ReadCertificate(budget.With(ctx, j.memory.lease), j.certificate)
	}
	options, err := j.options(ctx, a, cfp.Options{})
	if err != nil {
		return err
	}
	options.Progress = a.console.watch(&j.displayFlags)
	verdict, err := cfp.Verify(ctx, j.input, j.problem, claim, options)
	if a.console.hideProgress(); err == nil {
		err = a.ranks.leave()
	}
	if err != nil {
		return err
	}

	j.warnOfStrays(verdict.Strays)
	figures := "cost\t" + exact(verdict.Cost) + "\n"
	facts := append(readFacts(j.notes()), page.Fact{Name: "verified",
		Text: fmt.Sprintf("%s of the input, no cycle, all requirements met", units.Count(len(claim.Forest), "edge"))})
	facts = append(facts, strayFacts(verdict.Strays)...)
	if verdict.Prizes != nil {
		facts = append(facts, page.Fact{Name: "prizes", Text: describePrizes(verdict.Prizes)})
	}
	if claim.Certificate != nil {
		figures += "lower_bound\t" + exact(verdict.LowerBound) + "\n"
		facts = append(facts, page.Fact{Name: "proven", Text: "the cost is " + distance(verdict.Cost, verdict.LowerBound, verdict.Optimal)})
	}
	facts = append(facts, rankFacts(verdict.Ledger)...)
	if !j.quiet {
		a.console.printFacts(facts)
	}
	if j.verbose {
		a.console.printLedger(verdict.Ledger)
	}
	return printOut(figures)
}
