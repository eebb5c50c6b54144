package main

import (
	"cmp"
	"context"
	"errors"
	"os"
	"slices"

	"github.com/spf13/pflag"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/formats"
	"github.com/cfpstream/cfpstream/passes"
)

// A job is what solve, verify and pack have in common: a graph, limits and perhaps a problem.
type job struct {
	command
	problemFlags
	inputFlags
	displayFlags
	epsilon    float64
	threads    int
	memoryFlag string
	spoolDir   string // empty for a job that writes none

	input      *formats.Input
	edgePaths  []string
	inputs     []string // the paths of all files that are read
	memory     *memory
	problem    cfp.Problem
	built      cfp.Existing
	builtNotes []string
	said       warnings
	rankInfo   rankInfo // of all ranks
}

func (j *job) registerEpsilon(g *pflag.FlagSet) {
	g.Float64VarP(&j.epsilon, "epsilon", "e", 0.1, "the cost is at most 2+`EPS` times the lower bound")
}

func (j *job) registerLimits(g *pflag.FlagSet) {
	g.StringVar(&j.memoryFlag, "memory", "", "a ceiling of `SIZE`, such as 2GiB, on resident memory (default: what the machine, its cgroup, ulimit and GOMEMLIMIT allow)")
	g.IntVar(&j.threads, "threads", 0, "use `N` threads, which never changes the answer (default: all cores)")
}

func (j *job) registerMPI(g *pflag.FlagSet) {
	g.Bool("mpi", false, "share the passes among the ranks of mpirun or srun, in a build with -tags mpi") // see wantsMPI
}

// start checks the command line. More are the job's other input files.
func (j *job) start(a *app, paths []string, more ...string) (err error) {
	j.said.console = a.console
	if err := j.checkProblem(); err != nil {
		return err
	}
	if j.quiet && j.verbose {
		return usagef("--quiet and --verbose contradict each other")
	}
	if j.memory, err = newMemory(j.memoryFlag, a.ranks.group.Bytes(), a.console.warn); err != nil {
		return err
	}
	if j.input, j.edgePaths, err = j.open(&j.command, paths); err != nil || a.ranks.group.Follows() {
		return err
	}
	j.inputs = slices.Concat(j.edgePaths, j.paths(), j.existing, given(more...))
	j.memory.expect(slices.Concat(j.paths(), j.existing)...)
	return cmp.Or(checkInputs(j.inputs), checkOutside(j.edgePaths, j.inputs[len(j.edgePaths):]))
}

// options loads the requirements, and returns the tuning with the options that all jobs have.
func (j *job) options(ctx context.Context, a *app, tuning cfp.Options) (o cfp.Options, err error) {
	j.input.Watch(a.console.warn)
	if !a.ranks.group.Follows() {
		if j.problem, err = j.load(ctx, j.input, j.memory.lease); err != nil {
			return o, err
		}
		for _, path := range j.existing {
			more, note, err := j.input.ReadExisting(ctx, path, j.memory.lease)
			if err != nil {
				return o, err
			}
			j.built.Edges, j.built.Opened = append(j.built.Edges, more.Edges...), append(j.built.Opened, more.Opened...)
			j.builtNotes = append(j.builtNotes, note)
		}
	}
	j.rankInfo, err = a.ranks.compare(rankInfo{OneCore: a.ranks.group != nil && j.threads != 1 && isBoundToOneCore(os.DirFS("/")), SpoolsInRAM: j.spoolDir != "" && isInRAM(j.spoolDir)})
	if j.rankInfo.OneCore {
		j.said.add("a rank is bound to one core of its machine; give mpirun --bind-to none, or srun --cpus-per-task; --threads 1 says that it is meant")
	}
	o = tuning
	o.Epsilon, o.Threads, o.Memory, o.Stated = &j.epsilon, j.threads, j.memory.remaining(), j.warnOfProblem
	o.SkipUnknown, o.AllowDisconnected, o.Existing = j.skipUnknown, j.allowDisconnected, j.built
	return o, err
}

// serve is all that a rank other than 0 does. Of the tuning, only the spool's concerns it.
func (j *job) serve(ctx context.Context, a *app, tuning cfp.Options) error {
	options, err := j.options(ctx, a, cfp.Options{SpoolDir: tuning.SpoolDir, NoSpool: tuning.NoSpool})
	if err == nil {
		_, err = cfp.Solve(ctx, j.input, cfp.Problem{}, options)
	}
	return j.explain(err)
}

// explain puts an error of the library in terms of files and flags.
func (j *job) explain(err error) error {
	if err == nil || j.memory == nil {
		return err
	}
	if is[*cfp.UnknownNodesError](err) {
		j.warnOfProblem(nil, nil) // a list that was misread is a likely cause
	}
	if tight, ok := errors.AsType[*passes.MemoryError](err); ok && tight.Shortage != nil && j.verbose {
		j.said.console.printLedger(tight.Shortage.Ledger)
	}
	return withAdvice(j.memory.explain(j.explainStrays(j.locate(err, j.input, len(j.where) > 0))))
}

func (j *job) notes() []string {
	return slices.Concat(j.input.Notes(), j.problemFlags.notes(), j.builtNotes)
}
