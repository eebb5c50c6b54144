package schedule

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/cfpstream/cfpstream/cfp/internal/bound"
	"github.com/cfpstream/cfpstream/cfp/internal/improve"
	"github.com/cfpstream/cfpstream/cfp/internal/working"
	"github.com/cfpstream/cfpstream/internal/tolerance"
	"github.com/cfpstream/cfpstream/internal/tuning"
)

// Facts are all that the rules know of the present.
type facts struct {
	Options
	Standing
	scale     tolerance.Scale
	likeCosts bool
	stopped   bool // by the time limit, or when told to

	nodes, edges, terminals, seeds int     // seeds are terminals and facilities
	isForest                       bool    // the answer may have several trees
	hasTight, hasLightest          bool    // the problem has a tight method; the base has each node's lightest edges
	deepShare                      float64 // as in [bound.Moats]
	isDeep                         bool

	mode                                working.Mode
	regionNodes, heldEdges, forestEdges int
	pending                             [2]*pendingDual // by role
	hasGuide, hasRivals                 bool

	passes, passesLeft   int
	mayWiden, mayTakeAll bool // by the memory plan
	isCramped            bool // it keeps the sketch below its usual size, or from all nodes
	doublings            int  // of the sketch that it allows
}

// The roles of duals. The moats prove the guarantee, and a tight dual can prove more.
const moats, tight = 0, 1

// A pendingDual has been proposed, and not yet priced. The shares are those of a [working.Overrun].
type pendingDual struct{ atExits, unseen float64 }

func (f facts) certified() bool { return tolerance.Within(f.Cost, 2+f.Epsilon, f.Bound) }

// hasAnswer reports whether a run could end now. Only a lack of passes excuses it from the guarantee.
func (f facts) hasAnswer() bool {
	return f.certified() || f.passesLeft == 0 && !f.mode.HasAllEdges() && !math.IsInf(f.Cost, 1)
}

func (f facts) isOptimal() bool { return f.scale.Meets(f.Cost, f.Bound) }

// isEnough reports whether the forest and the bound are all that is asked for.
func (f facts) isEnough() bool { return f.isOptimal() || f.Gap != nil && f.Cost <= (1+*f.Gap)*f.Bound }

// An action is what a step does. Its text is the step's name in the ledger.
type action string

const (
	enter    action = "region"
	takeAll  action = "all nodes"
	widen    action = "widen"
	connect  action = "connect"
	escape   action = "escape"
	bridge   action = "bridge"
	grow     action = "moats"
	ascend   action = "ascent"
	skip     action = "no ascent"
	price    action = "price"
	phases   action = "phases"
	resketch action = "sketch"
	guide    action = "guide"
	rivals   action = "rivals"
	search   action = "search"
	stop     action = "stop"
)

// A goal is what a step is for. A run goes through them in order, and never back.
type goal int

const (
	connecting goal = iota
	provingInMemory
	repairing
	provingInPhases
	sketchingLate // from here on a run has an answer, and makes it better
	bounding
	boundingWithoutPass
	searching
	closingGap
	tryingHard
	ending
)

// A step is a decision. The zero value stands for none.
type step struct {
	action action
	goal   goal
	reason string

	nodes  int            // enter: how many to take in around the seeds
	role   int            // widen: whose overrun
	exact  bool           // widen: as far as the dual reaches
	delta  float64        // grow, phases
	effort bound.Effort   // ascend, guide
	search improve.Effort // search
	pass   *passOrder     // price: nil for none
	limit  Limit          // stop
}

// A passOrder says how a pass prices the pending duals, and what it collects.
type passOrder struct {
	round         int  // of repair, counted from 1 in each mode
	doublings     int  // of the sketch's usual size, afterwards
	explores      bool // it prices nothing, and collects the edges at the terminals and around the forest
	moatsInMemory bool // the moats are priced against the floors instead
	nearby        bool // it collects edges for the search
	amongNear     bool // as in [pricing.Request]
	// leastShare is what pricing must leave of the tight dual's value, for that to become
	// the guide and to have a say in the overlay.
	leastShare float64
}

// A record is a step with its outcome.
type record struct {
	step
	mode          working.Mode // before
	before, after Standing
	failure       Limit
	priced        [2]priced // price: by role; zero for a dual that was not there
	stranded      int       // connect: nodes that are
	stuck         bool      // escape: it got no further
	hurried       bool      // ascend: the time limit cut the dual short
	cramped       bool      // ascend, guide: memory cut the dual short
}

// priced is the value of a dual, and the bound that pricing gave it.
type priced struct{ value, bound float64 }

// keeps reports whether the bound is at least a share of the value.
func (p priced) keeps(share float64) bool { return p.bound >= share*p.value }

// A history is the steps of a run so far.
type history []record

// last returns the zero record if there is none.
func (h history) last() record {
	if len(h) == 0 {
		return record{}
	}
	return h[len(h)-1]
}

func (h history) where(wanted func(record) bool) history {
	return slices.DeleteFunc(slices.Clone(h), func(r record) bool { return !wanted(r) })
}

func (h history) of(g goal) history { return h.where(func(r record) bool { return r.goal == g }) }

// done returns the steps that took an action and did not fail.
func (h history) done(a action) history {
	return h.where(func(r record) bool { return r.action == a && r.failure == "" })
}

func (h history) failed() history { return h.where(func(r record) bool { return r.failure != "" }) }

func (h history) wasHurried() bool {
	return slices.ContainsFunc(h, func(r record) bool { return r.hurried || r.failure == LimitTime })
}

// since returns the steps after the last with an action.
func (h history) since(a action) history {
	first := len(h)
	for first > 0 && h[first-1].action != a {
		first--
	}
	return h[first:]
}

// A view is what a rule sees.
type view struct {
	facts
	past history
	t    *tuning.Tuning
}

// rules has one for each goal. A rule returns no step once its goal is reached, or given up.
var rules = [...]func(view) step{
	connecting: view.connect, provingInMemory: view.proveInMemory, repairing: view.repair, provingInPhases: view.proveInPhases,
	sketchingLate: view.sketchLate, bounding: view.bound, boundingWithoutPass: view.boundWithoutPass,
	searching: view.search, closingGap: view.closeGap, tryingHard: view.tryHard,
}

// next returns the step to take, and its reason. It changes nothing.
func next(f facts, past history, t *tuning.Tuning) step {
	v, last, s := view{f, past, t}, past.last(), step{}
	for g := last.goal; g < ending && !f.stopped && s.action == ""; g++ {
		switch {
		case f.pending != [2]*pendingDual{}:
			s = v.continueRound()
		case f.hasAnswer() && f.isEnough(), g >= sketchingLate && (!f.Improve || !f.hasAnswer() || g > sketchingLate && f.mode == working.Streamed):
		default:
			s = rules[g](v)
		}
		s.goal = g
	}
	if s.action == "" {
		s = v.end()
	}
	if last.failure != "" {
		s.reason = "the last step ran out of " + string(last.failure) + "; " + s.reason
	} else if (last.mode.IsPart() || last.action == enter) && last.action != takeAll && (f.mode == working.Whole || f.mode == working.Sketch) {
		s.reason = "the region grew to a large part of the graph, and so took all nodes; " + s.reason
	}
	return s
}

// do returns a step whose reason is a format and its figures.
func do(a action, reason string, figures ...string) step {
	for _, figure := range figures {
		reason = strings.Replace(reason, "%s", figure, 1)
	}
	return step{action: a, reason: reason}
}

func count[N int | float64](n N) string { return humanize.Comma(int64(n)) }

func percent(share float64) string { return strconv.FormatFloat(100*share, 'f', 1, 64) + "%" }

// gap spells how far the cost is above the bound.
func (f facts) gap() string {
	if f.Bound == 0 {
		return "unknown"
	}
	return percent(f.ratio() - 1)
}
