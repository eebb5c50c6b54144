package cfp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"strconv"
	"sync"

	"github.com/cfpstream/cfpstream/cfp/internal/audit"
	"github.com/cfpstream/cfpstream/cfp/internal/graph"
	"github.com/cfpstream/cfpstream/internal/tolerance"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// ErrRejected is matched by the error for a claim that is false.
var ErrRejected = errors.New("rejected")

func rejectf(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrRejected, fmt.Sprintf(format, args...))
}

// A Claim is an answer to be checked, from this package or from another tool.
// An edge or opening whose cost is NaN has the lowest that the input gives it.
type Claim struct {
	Forest      []stream.NamedEdge
	Opened      []Facility
	Cost        *float64               // the total, if one is stated
	Certificate iter.Seq2[Step, error] // optional
}

// A Verdict holds the figures of a true claim, worked out from the input.
type Verdict struct {
	Cost       float64
	LowerBound float64  // what the certificate proves; 0 without one
	Optimal    bool     // Cost meets LowerBound
	Skipped    []string // see [Options.SkipUnknown]
	Ledger     passes.Ledger
}

// Verify checks a claim in one pass and O(n) memory, and trusts no number in it:
//
//   - each edge is in the input at its cost, and each opening in the problem;
//   - the edges have no cycle, and meet the requirements;
//   - with a certificate, the cost is at most 2+ε times the bound that it proves.
//
// A false claim gives an error that matches [ErrRejected]. Of the options,
// Epsilon, SkipUnknown, Memory, Threads and Progress apply.
func Verify(ctx context.Context, source stream.Source, problem Problem, claim Claim, options Options) (*Verdict, error) {
	options, err := options.settled()
	if err != nil {
		return nil, err
	}
	m := passes.New(source, options.manager())
	lease := m.Lease("verify")
	defer lease.Release()
	v := &verifier{claim: claim, options: options, manager: m, lease: lease, names: stream.NewNames(lease)}
	if err := errors.Join(m.Run("verify", func() error { return v.verify(ctx, problem) }), m.Close()); err != nil {
		return nil, err
	}
	verdict := v.verdict
	verdict.Ledger = m.Ledger()
	return &verdict, nil
}

// A verifier reads the claim before the graph, so the claim's nodes have numbers
// of their own.
type verifier struct {
	claim   Claim
	options Options
	manager *passes.Manager
	lease   *stream.Lease
	verdict Verdict

	names *stream.Names        // of the claim; the forest's come first
	tree  []uint32             // by node of the forest: its component
	edges map[[2]uint32]uint32 // the forest's, as indices into it
	proof *proof               // nil without a certificate

	growing sync.RWMutex
	nodes   []auditedNode // by node of the graph

	mu       sync.Mutex // guards what the pass finds, the excesses too
	found    []foundEdge
	leftOut  *stream.Edge // an edge between two of the forest's components
	overload float64      // the largest ratio of load to cost
}

type auditedNode struct {
	excess  audit.Excess
	claimed uint32 // its number in the claim, or graph.None
}

type foundEdge struct {
	cheapest        float64
	seen, atItsCost bool
}

func (v *verifier) verify(ctx context.Context, problem Problem) (err error) {
	if err := v.readForest(); err != nil {
		return err
	}
	if v.claim.Certificate != nil {
		if v.proof, err = readProof(ctx, v.claim.Certificate, v.names, v.lease); err != nil {
			return err
		}
	}
	if err := v.manager.ScanOnce(ctx, v.look); err != nil {
		return err
	}
	if err := cmp.Or(checkCosts(v.manager.Costs(), v.manager.Names().Len()), v.cover()); err != nil {
		return err
	}

	b := newBinder(v.manager.Names(), v.lease)
	if problem, err = problem.settle(b.has); err != nil {
		return err
	}
	if problem.kind == spanningKind {
		problem.bind = v.bindSpanning
	}
	r, err := b.bind(problem, v.options.SkipUnknown)
	if err != nil {
		return err
	}
	v.verdict.Skipped = r.skipped
	if err := v.checkForest(r); err != nil || v.proof == nil {
		return err
	}
	if v.verdict.LowerBound, err = v.provenBound(r); err != nil {
		return err
	}
	costs := v.manager.Costs()
	costs.Include(r.openings)
	for _, f := range r.alone {
		costs.Include([]stream.Edge{{Cost: f.Cost}})
	}
	if err := checkSound(scaleOf(costs), v.verdict.LowerBound, v.verdict.Cost); err != nil {
		return err
	}
	v.verdict.Optimal = scaleOf(costs).Meets(v.verdict.Cost, v.verdict.LowerBound)
	if !v.options.certifies(v.verdict.Cost, v.verdict.LowerBound) {
		return rejectf("the certificate proves a lower bound of %v, and the cost of %v is more than %v times that",
			v.verdict.LowerBound, v.verdict.Cost, 2+*v.options.Epsilon)
	}
	return nil
}

// readForest numbers the forest's nodes, and rejects a cycle.
func (v *verifier) readForest() error {
	const bytesPerMapEntry = 32
	forest := v.claim.Forest
	sets := graph.NewSets(2*len(forest), v.lease)
	v.found = stream.Make[foundEdge](v.lease, len(forest))
	if err := cmp.Or(v.lease.Err(), v.lease.Reserve(bytesPerMapEntry*int64(len(forest)))); err != nil {
		return err
	}
	v.edges = make(map[[2]uint32]uint32, len(forest))
	for i, e := range forest {
		a, errA := v.names.Add(e.U)
		b, errB := v.names.Add(e.V)
		if err := cmp.Or(errA, errB); err != nil {
			return err
		}
		if root, gone := sets.Union(a, b); root == gone {
			return rejectf("edge %q %q closes a cycle", e.U, e.V)
		}
		v.edges[[2]uint32{min(a, b), max(a, b)}] = uint32(i)
	}
	v.tree = stream.Make[uint32](v.lease, v.names.Len())
	for node := range v.tree {
		v.tree[node] = sets.Find(uint32(node))
	}
	return v.lease.Err()
}

// cover extends nodes to all that the pass has met.
func (v *verifier) cover() (err error) {
	names := v.manager.Names()
	v.growing.Lock()
	defer v.growing.Unlock()
	n := names.Len()
	v.nodes, err = stream.Grow(v.lease, v.nodes, n-len(v.nodes))
	for len(v.nodes) < n && err == nil {
		claimed, ok := v.names.Lookup(names.Name(uint32(len(v.nodes))))
		if !ok || v.proof != nil && claimed == v.proof.virtual {
			claimed = graph.None
		}
		v.nodes = append(v.nodes, auditedNode{claimed: claimed})
	}
	return err
}

// look is the fold of the one pass.
func (v *verifier) look(_ int, batch []stream.Edge) error {
	v.growing.RLock()
	if len(v.nodes) < v.manager.Names().Len() {
		v.growing.RUnlock()
		if err := v.cover(); err != nil {
			return err
		}
		v.growing.RLock()
	}
	defer v.growing.RUnlock()
	leftOut := false
	for _, e := range batch {
		if e.U == e.V {
			continue
		}
		u, w := &v.nodes[e.U], &v.nodes[e.V]
		a, b := min(u.claimed, w.claimed), max(u.claimed, w.claimed)
		if uint(b) < uint(len(v.tree)) && v.tree[a] == v.tree[b] {
			v.match([2]uint32{a, b}, e.Cost)
		} else if !leftOut {
			v.mu.Lock()
			v.leftOut, leftOut = new(e), true
			v.mu.Unlock()
		}
		if v.proof != nil {
			v.price(u, w, e.Cost)
		}
	}
	return nil
}

func (v *verifier) match(ends [2]uint32, cost float64) {
	if i, ok := v.edges[ends]; ok {
		v.mu.Lock()
		defer v.mu.Unlock()
		f := &v.found[i]
		if !f.seen || cost < f.cheapest {
			f.seen, f.cheapest = true, cost
		}
		f.atItsCost = f.atItsCost || cost == v.claim.Forest[i].Cost
	}
}

// bindSpanning requires the components of the graph. Those of the forest are
// the same if its edges are real and no other edge joins two of them.
func (v *verifier) bindSpanning(b *binder) (*requirement, error) {
	if e := v.leftOut; e != nil {
		return nil, rejectf("the forest does not connect %q and %q, which share an edge", b.names.Name(e.U), b.names.Name(e.V))
	}
	parts, err := v.components()
	if err != nil {
		return nil, err
	}
	all := make([]uint32, b.nodes)
	for i := range all {
		all[i] = uint32(i)
	}
	return b.connect(all, parts.Find), nil
}

// components returns the forest's, on the graph's nodes and the virtual one.
// It rejects an edge that the input lacks.
func (v *verifier) components() (graph.Sets, error) {
	names := v.manager.Names()
	parts := graph.NewSets(names.Len()+1, v.lease)
	if err := v.lease.Err(); err != nil {
		return nil, err
	}
	for i, e := range v.claim.Forest {
		switch f := v.found[i]; {
		case !f.seen:
			return nil, rejectf("edge %q %q is not in the input", e.U, e.V)
		case !f.atItsCost && !math.IsNaN(e.Cost):
			return nil, rejectf("edge %q %q costs %v in the input, not %v", e.U, e.V, f.cheapest, e.Cost)
		}
		a, _ := names.Lookup(e.U)
		b, _ := names.Lookup(e.V)
		parts.Union(a, b)
	}
	return parts, nil
}

// A tally is a sum of costs that knows whether it is exact.
type tally struct {
	graph.Sum
	fractional bool
}

func (t *tally) Add(cost float64) {
	t.Sum.Add(cost)
	t.fractional = t.fractional || cost != math.Floor(cost)
}

func allDigits(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

// checkForest checks the edges, the openings and the requirements, and sums the cost.
func (v *verifier) checkForest(r *requirement) error {
	parts, err := v.components()
	if err != nil {
		return err
	}
	var total tally
	for i, e := range v.claim.Forest {
		if math.IsNaN(e.Cost) {
			e.Cost = v.found[i].cheapest
		}
		total.Add(e.Cost)
	}
	if err := v.checkOpenings(r, parts, &total); err != nil {
		return err
	}
	err = r.check(parts)
	if unmet, ok := errors.AsType[*InfeasibleError](err); ok {
		return rejectf("in the forest, %v", unmet)
	}
	v.verdict.Cost = total.Value()
	if stated := v.claim.Cost; stated != nil && !(tolerance.Scale{Whole: !total.fractional}).Agrees(*stated, total.Value(), len(v.claim.Forest)+len(v.claim.Opened)) {
		return rejectf("the forest costs %s, not %s as stated", allDigits(total.Value()), allDigits(*stated))
	}
	return err
}

func (v *verifier) checkOpenings(r *requirement, parts graph.Sets, total *tally) error {
	names, closed := v.manager.Names(), map[string]float64{}
	for _, e := range r.openings {
		if cost, listed := closed[names.Name(e.U)]; !listed || e.Cost < cost {
			closed[names.Name(e.U)] = e.Cost
		}
	}
	for _, f := range r.alone {
		closed[f.Node] = f.Cost
	}
	for _, f := range v.claim.Opened {
		cost, ok := closed[f.Node]
		switch {
		case !ok:
			return rejectf("%q is opened, but is no facility, or is opened twice", f.Node)
		case f.Cost != cost && !math.IsNaN(f.Cost):
			return rejectf("facility %q costs %v to open, not %v", f.Node, cost, f.Cost)
		}
		delete(closed, f.Node)
		total.Add(cost)
		if node, ok := names.Lookup(f.Node); ok {
			parts.Union(node, uint32(names.Len()))
		}
	}
	for _, f := range r.alone {
		if _, ok := closed[f.Node]; ok {
			return rejectf("client %q has no edge, and is not opened", f.Node)
		}
	}
	return nil
}
