package cfp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"time"

	"github.com/cfpstream/cfpstream/cfp/internal/schedule"
	"github.com/cfpstream/cfpstream/cfp/internal/store"
	"github.com/cfpstream/cfpstream/internal/hook"
	"github.com/cfpstream/cfpstream/internal/option"
	"github.com/cfpstream/cfpstream/internal/tolerance"
	"github.com/cfpstream/cfpstream/internal/tuning"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// ErrOptions is matched by the error for an option that is out of range.
var ErrOptions = errors.New("invalid option")

// Effort is how hard to improve on the shell decomposition's forest and bound.
type Effort string

// The efforts.
const (
	EffortNone   Effort = "none"   // the paper's forest, pruned
	EffortNormal Effort = "normal" // construction, local search, and dual ascent where it is cheap
	EffortHigh   Effort = "high"   // also more passes for the bound, and restarts on all cores
)

// Schedule is how the phases get at the edges.
type Schedule string

// The schedules.
const (
	// ScheduleShared runs all phases on a sketch of the graph, and repairs the
	// sketch with passes that they share.
	ScheduleShared Schedule = "shared"
	// SchedulePhase keeps no sketch, and spends a few passes on each phase.
	SchedulePhase Schedule = "phase"
)

// SketchAll is the [Options.Sketch] that keeps the whole graph in memory.
const SketchAll = math.MaxInt32

// Options tunes a run. The zero value is the default.
type Options struct {
	// Epsilon is the ε of the guarantee: 0.1 if nil. With new(0.0) the run is
	// Goemans and Williamson's algorithm.
	Epsilon  *float64
	Effort   Effort   // EffortNormal if empty
	Schedule Schedule // ScheduleShared if empty
	Model    Model    // ModelStream if empty

	// Gap, if not nil, makes a run go on with passes and search until its cost is at most
	// 1+Gap times its bound, and no longer. It ends sooner if they stop gaining, or at
	// TimeLimit or MaxPasses. A custom function has no bound that can get near its cost.
	Gap *float64

	// TimeLimit bounds the time spent once the guarantee is proven, on a better forest
	// and bound. With EffortHigh it is all used. It makes a run unrepeatable.
	TimeLimit time.Duration
	// StopImproving, once closed, ends that time early; the run then succeeds with
	// the best forest so far.
	StopImproving <-chan struct{}

	// Sketch is the most edges kept in memory for each node, on average: at least
	// 3, or SketchAll. If 0 it is 8, but no fewer than 2²¹ edges in all, and may
	// rise to log₂ n when passes stop gaining; and unless MaxPasses or NoSpool is set,
	// only a graph of up to 3 edges a node, or 2²¹, is kept whole.
	Sketch int
	// Memory is the most bytes that the run may lease, or 0 for no limit. Near it
	// the run keeps fewer edges and takes more passes.
	Memory int64
	// MaxPasses, if not 0, ends the run with the best forest so far, which may
	// not be certified; or with [passes.ErrPassLimit] if there is none yet.
	// Where no second pass is possible, a graph of more than 2²¹ edges counts as too
	// large once those read so far outgrow the sketch of the nodes met so far. Only
	// then can the order of the edges matter.
	MaxPasses int
	Threads   int // all cores if 0

	// SpoolDir is where edges are kept between passes, if they do not fit the
	// sketch; the system's temporary directory if empty.
	SpoolDir string
	NoSpool  bool // read the source again instead

	// SkipUnknown leaves out required nodes that the graph lacks, where otherwise
	// they are an [*UnknownNodesError].
	SkipUnknown bool
	// AllowDisconnected connects what can be connected, where otherwise a graph that falls into
	// several components gives an [*InfeasibleError]. Terminals and groups get a tree in each
	// component, and a client that can reach no facility is left out; see [Result.Strays]. Unless
	// the graph is kept whole, it takes a pass. A [Custom] problem stays as it is.
	AllowDisconnected bool
	Existing          Existing

	Certificate bool // fill in [Result.Certificate]
	ListNodes   bool // fill in [Result.ForestNodes]

	// Progress is called at the start and end of each pass and some times a
	// second between, from any goroutine but never from two at once.
	Progress func(passes.Progress)

	// Stated is called once the nodes are known and the problem's have been found, which
	// may be long before there is a result. It is given [Result.Skipped] and [Result.Lookalikes].
	Stated func(skipped, lookalikes []string)

	tuning *tuning.Tuning // for tests; if nil, the context's
}

// SolveOptions are the [Options] that can differ between the problems on one [Graph].
// The zero value is the default.
type SolveOptions struct {
	Effort        Effort
	Gap           *float64
	TimeLimit     time.Duration
	StopImproving <-chan struct{}
	Certificate   bool
	ListNodes     bool
	Progress      func(passes.Progress)
}

func (o Options) with(s SolveOptions) Options {
	o.Effort, o.Gap, o.TimeLimit, o.StopImproving = s.Effort, s.Gap, s.TimeLimit, s.StopImproving
	o.Certificate, o.ListNodes, o.Progress = s.Certificate, s.ListNodes, s.Progress
	return o
}

// settled returns the options with the defaults filled in.
func (o Options) settled() (Options, error) {
	epsilon := 0.1
	if o.Epsilon != nil {
		epsilon = *o.Epsilon
	}
	o.Epsilon = &epsilon
	if o.Gap != nil {
		o.Gap = new(*o.Gap) // a graph keeps its options
	}
	o.Effort, o.Schedule = cmp.Or(o.Effort, EffortNormal), cmp.Or(o.Schedule, ScheduleShared)
	o.Threads, o.Model = cmp.Or(o.Threads, runtime.GOMAXPROCS(0)), cmp.Or(o.Model, ModelStream)
	if o.Model != ModelStream {
		o.Sketch = cmp.Or(o.Sketch, SketchAll)
	}

	var wrong string
	switch broken := (option.Values{Effort: string(o.Effort), Schedule: string(o.Schedule), Model: string(o.Model), Sketch: o.Sketch, Gap: o.Gap}).Check(); {
	case !(epsilon >= 0) || math.IsInf(epsilon, 1):
		wrong = fmt.Sprintf("epsilon is %v, but must be finite and not negative", epsilon)
	case broken != nil:
		wrong = broken.Error()
	case o.Model != ModelStream && (o.Schedule == SchedulePhase || o.Sketch != SketchAll):
		wrong = fmt.Sprintf("the %s model holds the whole graph, so it has no sketch and no phase schedule", o.Model)
	case o.TimeLimit < 0 || o.Memory < 0 || o.MaxPasses < 0 || o.Threads < 0:
		wrong = "a limit on time, memory, passes or threads is negative"
	default:
		return o, nil
	}
	return o, fmt.Errorf("%w: %s", ErrOptions, wrong)
}

// certifies reports whether a bound proves the guarantee for a cost, up to rounding.
func (o Options) certifies(cost, bound float64) bool {
	return tolerance.Within(cost, 2+*o.Epsilon, bound)
}

func (o Options) store(ctx context.Context) store.Options {
	return store.Options{
		Sketch: o.Sketch, Memory: o.Memory, Phases: o.Schedule == SchedulePhase, FewPasses: o.MaxPasses != 0 || o.NoSpool,
		WholeOnly: o.Model != ModelStream, Needs: schedule.Needs, Tuning: cmp.Or(o.tuning, tuning.Of(ctx)),
	}
}

func (o Options) schedule() schedule.Options {
	return schedule.Options{
		Epsilon: *o.Epsilon, Delta: schedule.DeltaFor(*o.Epsilon), Model: models[o.Model], KeepProof: o.Certificate,
		Improve: o.Effort != EffortNone, High: o.Effort == EffortHigh, Gap: o.Gap, TimeLimit: o.TimeLimit, Stop: o.StopImproving,
	}
}

// state returns the lookalikes, and passes them on.
func (o Options) state(skipped []string, names *stream.Names) []string {
	lookalikes := names.Lookalikes()
	if o.Stated != nil {
		o.Stated(skipped, lookalikes)
	}
	return lookalikes
}

func (o Options) manager(source stream.Source) *passes.Manager {
	m := passes.New(source, passes.Config{
		Workers: store.Workers(o.Threads, o.Memory), Memory: o.Memory, MaxPasses: o.MaxPasses,
		SpoolDir: o.SpoolDir, NoSpool: o.NoSpool, Progress: o.Progress,
	})
	hook.Of(m).SetFreeEdges(o.Existing.Edges)
	return m
}
