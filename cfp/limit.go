package cfp

// A Limit is what kept a run's bound from getting nearer to its cost.
type Limit string

// The limits. With none of them, the run got as far as its options asked, or as its
// methods go.
const (
	// LimitProblem is a [Custom] function. Its only bound is the moats'.
	LimitProblem Limit = "problem"
	LimitPasses  Limit = "passes" // [Options.MaxPasses]
	LimitTime    Limit = "time"   // [Options.TimeLimit] or [Options.StopImproving]
	LimitMemory  Limit = "memory" // [Options.Memory]
	LimitDepth   Limit = "depth"  // the graph is deep, and has so many edges that dual ascent is left out, unless [Options.Gap] or [EffortHigh] asks for it
	LimitSketch  Limit = "sketch" // dual ascent overloads more edges than the sketch holds
)
