package main

import (
	"cmp"
	"context"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/cmd/cfpstream/internal/page"
	"github.com/cfpstream/cfpstream/formats"
	"github.com/cfpstream/cfpstream/internal/budget"
	"github.com/cfpstream/cfpstream/internal/option"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/internal/tolerance"
	"github.com/cfpstream/cfpstream/passes"
)

const solveIntro = `Examples:
  zstd -dc graph.txt.zst | cfpstream solve -t terminals.txt > tree.tsv
  cfpstream solve --pairs requests.csv --weight length roads.csv -o forest.csv
  cfpstream solve --effort high --time-limit 1m --profile run.html instance.stp

Usage: cfpstream solve [flags] [EDGES...]

Prints a cheap forest, and on standard error its cost, a proven lower bound, and
the passes and memory used. Several files are shards of one graph; with none, or
with "-", the edges come from standard input.
`

type solveJob struct {
	job
	tuning                                   cfp.Options
	sketch, gap                              string
	output, outputFormat, coordinates, rows  string
	reportPath, profilePath, certificatePath string
	nodesOutput, cpuProfile, memProfile      string
}

func newSolveJob() *solveJob {
	j := &solveJob{}
	j.command = command{name: "solve", intro: solveIntro}
	j.problemFlags.register(&j.command)

	g := j.group("Quality")
	j.registerEpsilon(g)
	g.StringVar((*string)(&j.tuning.Effort), "effort", "normal", "the `LEVEL` of improvement: none, normal or high")
	g.StringVar(&j.gap, "gap", "", "go on until the cost is at most 1+`G` times the lower bound, as with 0.02 or 2%")
	g.DurationVar(&j.tuning.TimeLimit, "time-limit", 0, "improve the forest and the bound for at most `TIME`, such as 30s; makes a run unrepeatable")

	g = j.group("Passes and memory")
	g.StringVar((*string)(&j.tuning.Model), "model", "stream", "the `MODEL` that runs the phases: stream; or in memory, pram or congest")
	g.StringVar((*string)(&j.tuning.Schedule), "schedule", "shared", "the schedule's `NAME`: shared, or the paper's phase")
	g.StringVar(&j.sketch, "sketch", "", "keep `N` edges a node, at least 3, or all (default: 8, but 2^21 edges at least)")
	j.registerLimits(g)
	j.registerMPI(g)
	g.IntVar(&j.tuning.MaxPasses, "max-passes", 0, "stop after `N` passes, with the best forest so far")
	g.StringVar(&j.tuning.SpoolDir, "spool-dir", "", "keep edges between passes in `DIR` (default: the temporary directory)")
	g.BoolVar(&j.tuning.NoSpool, "no-spool", false, "read the files again instead")

	j.inputFlags.register(&j.command)

	g = j.group("Output (a name that ends in .gz or .zst is compressed)")
	g.StringVarP(&j.output, "output", "o", "", "write the forest to `FILE`")
	g.StringVar(&j.outputFormat, "output-format", "", "the forest's `FORMAT`: "+english.WordSeries(outputFormatNames, "or")+" (default: by the extension, or tsv)")
	g.StringVar(&j.rows, "rows", "", "also write the input's header and the forest's rows to `FILE`, in one more pass")
	g.StringVar(&j.nodesOutput, "nodes-output", "", "also write each node's tree, role and facility as CSV to `FILE`")
	g.StringVar(&j.coordinates, "coordinates", "", "read lines \"node x y\" from `FILE`, for geojson and the profile")
	g.StringVar(&j.certificatePath, "certificate", "", "write the proof of the lower bound to `FILE`")
	g.StringVar(&j.reportPath, "report", "", "write the run as JSON to `FILE`")
	g.StringVar(&j.profilePath, "profile", "", "write the run as a web page to `FILE`")
	j.displayFlags.register(g)
	g.StringVar(&j.cpuProfile, "cpuprofile", "", "write a CPU profile for go tool pprof to `FILE`")
	g.StringVar(&j.memProfile, "memprofile", "", "write an allocation profile for go tool pprof to `FILE`")
	return j
}

func (a *app) solve(ctx context.Context, args []string) error {
	j := newSolveJob()
	paths, err := j.parse(args)
	if err != nil {
		return err
	}
	if err := j.check(); err != nil {
		return err
	}
	j.spoolDir = cmp.Or(j.tuning.SpoolDir, os.TempDir())
	if err := j.start(a, paths, j.coordinates); err != nil {
		return err
	} else if a.ranks.group.Follows() {
		return j.serve(ctx, a, j.tuning)
	}
	outputs := given(cmp.Or(j.output, stdoutPath), j.rows, j.nodesOutput, j.certificatePath, j.reportPath, j.profilePath, j.cpuProfile, j.memProfile)
	if err := cmp.Or(checkOutputs(outputs, j.inputs), checkOutside(j.edgePaths, outputs)); err != nil {
		return err
	}
	if countPrinted(outputs) > 1 {
		j.said.add("several documents go to standard output, one after another; give -o or the other flag a file")
	}
	return j.explain(j.run(ctx, a))
}

var outputFormats = map[string]formats.OutputFormat{
	"tsv": formats.TSV, "csv": formats.CSV, "json": formats.JSON, "pace": formats.PACE, "ost": formats.PACE,
	"dot": formats.DOT, "gv": formats.DOT, "geojson": formats.GeoJSON, "graphml": formats.GraphML, "jsonl": formats.JSONLines, "ndjson": formats.JSONLines,
}

var outputFormatNames = []string{"tsv", "csv", "json", "jsonl", "graphml", "pace", "dot", "geojson"}

func (j *solveJob) format() formats.OutputFormat {
	extension := strings.TrimPrefix(filepath.Ext(strings.TrimSuffix(strings.ToLower(j.output), compressionOf(j.output))), ".")
	return cmp.Or(outputFormats[j.outputFormat], outputFormats[extension], formats.TSV)
}

func (j *solveJob) check() error {
	t := &j.tuning
	if err := j.checkOptions(); err != nil {
		return err
	}
	if t.SpoolDir != "" {
		if info, err := os.Stat(t.SpoolDir); err != nil || !info.IsDir() {
			return usagef("--spool-dir %s is not a directory", t.SpoolDir)
		}
	}
	if j.rows != "" && t.MaxPasses == 1 {
		return usagef("--rows takes a pass of its own, so --max-passes must be at least 2")
	}
	if (t.Model == cfp.ModelPRAM || t.Model == cfp.ModelCongest) && j.wantsPrizes() {
		return usagef("--model %s does not solve problems with prizes; only --model stream does", t.Model)
	}
	if t.SpoolDir != "" && t.NoSpool {
		return usagef("--spool-dir and --no-spool contradict each other")
	}
	for _, path := range given(j.output, j.rows, j.nodesOutput, j.certificatePath, j.reportPath) {
		if isUnwritable(path) {
			return usagef("%s: %s cannot be written; see --output-format, and end the name in .gz or .zst to compress", path, strings.ToLower(filepath.Ext(path)))
		}
	}
	t.Certificate = j.certificatePath != ""
	j.Coordinates = j.coordinates == "" && (j.format() == formats.GeoJSON || j.profilePath != "")
	return checkChoice("output-format", j.outputFormat, outputFormatNames...)
}

// checkOptions parses --sketch and --gap, and words a broken rule in terms of flags. What
// does not parse gets a value that breaks one.
func (j *solveJob) checkOptions() error {
	t := &j.tuning
	if edges, err := strconv.Atoi(j.sketch); j.sketch == "all" {
		t.Sketch = cfp.SketchAll
	} else if t.Sketch = edges; j.sketch != "" && (err != nil || edges == 0) {
		t.Sketch = -1
	}
	if number, percent := strings.CutSuffix(j.gap, "%"); j.gap != "" {
		gap, err := strconv.ParseFloat(number, 64)
		if t.Gap = &gap; err != nil {
			gap = math.NaN()
		} else if percent {
			gap /= 100
		}
	}
	switch broken := (option.Values{Effort: string(t.Effort), Schedule: string(t.Schedule), Model: string(t.Model), Sketch: t.Sketch, Gap: t.Gap}).Check(); {
	case broken == nil:
		return nil
	case broken.Against != "":
		return usagef("--%s and --%s contradict each other", broken.Name, broken.Against)
	case broken.Choices != nil:
		return checkChoice(broken.Name, broken.Value, broken.Choices...)
	case broken.Name == "sketch":
		return usagef("--sketch is %q, but must be a number from %d, or all", j.sketch, option.LeastSketch)
	}
	return usagef("--gap is %q, but must be a share such as 0.02 or 2%%", j.gap)
}

func (j *solveJob) run(ctx context.Context, a *app) error {
	cpu, err := startCPUProfile(j.cpuProfile != "")
	if err != nil {
		return err
	}
	t, err := j.options(ctx, a, j.tuning)
	if err != nil {
		return err
	}
	if info, err := os.Stat(j.coordinates); err == nil && info.Mode().IsRegular() {
		if _, err := formats.ReadCoordinates(budget.With(ctx, j.memory.lease), j.coordinates, func(string) bool { return false }); err != nil {
			return err // rather now than after the long work
		}
	}
	t.StopImproving, t.ListNodes = a.enough, j.nodesOutput != "" || j.profilePath != "" && !j.spanning
	if j.rows != "" {
		if err := j.input.CheckRows(budget.With(ctx, j.memory.lease)); err != nil {
			return err
		}
		if t.MaxPasses > 1 {
			t.MaxPasses--
		}
	}

	show, spoolInRAM := a.console.watch(&j.displayFlags), j.rankInfo.SpoolsInRAM
	t.Progress = func(p passes.Progress) {
		// Once the guarantee is proven, all that follows can be cut short.
		refining := p.Routine == routine.Improvement || tolerance.Within(p.Cost, 2+j.epsilon, p.Bound)
		if refining && (t.Effort == cfp.EffortHigh || t.Gap != nil) {
			a.improving.Store(true)
		}
		if p.SpoolBytes > 0 && spoolInRAM {
			spoolInRAM = false
			j.said.add("the spool is on a file system in RAM, and takes memory beyond --memory; choose a disk with --spool-dir")
		}
		show(p)
	}
	resident := watchResident(j.profilePath != "")
	result, err := cfp.Solve(ctx, j.input, j.problem, t)
	a.improving.Store(false)
	a.console.hideProgress()
	samples := resident()
	if err == nil {
		err = a.ranks.leave()
	}
	if err != nil {
		return err
	}
	j.warnOfStrays(result.Strays)
	j.said.add(j.caveats(result)...)
	points, err := j.points(ctx, result)
	if err != nil {
		return err
	}
	if j.format() == formats.GeoJSON && !areDegrees(points) {
		j.said.add("GeoJSON wants degrees of longitude and latitude, but these coordinates are out of their range, as metres or swapped axes are; convert them, or assign the projection in your GIS")
	}
	warnings := j.warnings()

	err = a.staged.publish(
		output{j.rows, func(w io.Writer) error { // first, so that the report has its pass
			defer a.console.hideProgress()
			return j.input.WriteRows(ctx, w, result, cfp.Options{Threads: t.Threads, Memory: j.memory.remaining(), Progress: a.console.watch(&j.displayFlags)})
		}},
		output{j.certificatePath, func(w io.Writer) error { return formats.WriteCertificate(w, result.Certificate) }},
		output{cmp.Or(j.output, stdoutPath), func(w io.Writer) error { return formats.WriteForest(w, j.format(), result, points) }},
		output{j.nodesOutput, func(w io.Writer) error { return formats.WriteNodes(w, result) }},
		output{j.profilePath, func(w io.Writer) error {
			return page.Write(w, page.Run{
				Result: result, Facts: j.summary(result), Warnings: warnings, Points: points, Terminals: terminalsOf(result, points), Reused: result.Reused,
				Resident: samples, PeakResident: peakResident(), Ceiling: j.memory.ceiling,
			})
		}},
		output{j.cpuProfile, cpu},
		output{j.memProfile, writeMemProfile},
		output{j.reportPath, func(w io.Writer) error { return writeReport(w, result, t.Effort, j.notes(), warnings) }},
	)
	if err == nil && !j.quiet {
		a.console.printFacts(j.summary(result))
		if j.verbose {
			a.console.printSteps(result.Ledger.Steps)
			a.console.printLedger(result.Ledger, page.MeasuresOf(result.Model)...)
			a.console.printPhases(result.Phases, page.MeasuresOf(result.Model))
		}
	}
	return err
}
