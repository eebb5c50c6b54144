package audit

import (
	"cmp"
	"context"
	"iter"
	"math"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// A Step is one line of a certificate, as package cfp describes it.
type Step struct {
	Kind byte
	U, V string
	Time float64
}

// The kinds of step.
const (
	stepTerminal = 'T'
	stepMerge    = 'M'
	stepRest     = 'R'
)

// A proof is a certificate as read: its moats, and its claims that some of them
// are active.
type proof struct {
	moats   *Moats
	steps   []proofStep
	merging bool   // the terminals are all read
	virtual uint32 // graph.None unless the certificate opens a facility
	names   *stream.Names
	lease   *mem.Lease
}

// A proofStep merges the moats of u and v, or, if those are the same, is about
// that node on its own.
type proofStep struct {
	u, v   uint32
	active bool
}

// virtualName is how the claim's table knows the virtual node. Steps may not use
// it, and a node of the graph that has this name counts as in no moat.
const virtualName = "\x00outside"

func readProof(ctx context.Context, steps iter.Seq2[Step, error], names *stream.Names, lease *mem.Lease) (*proof, error) {
	p := &proof{moats: NewMoats(lease), virtual: graph.None, names: names, lease: lease}
	number := 0
	for step, err := range steps {
		if number++; number%4096 == 0 {
			err = cmp.Or(err, ctx.Err())
		}
		if err == nil {
			// The steps are the caller's code, through which nothing may unwind.
			err = mem.Guard(func() error { return p.take(step, number) })
		}
		if err != nil {
			return nil, err
		}
	}
	return p, nil
}

func (p *proof) take(step Step, number int) error {
	switch p.merging = p.merging || step.Kind != stepTerminal; {
	case step.U == virtualName || step.V == virtualName:
		return rejectf("step %d of the certificate names an impossible node", number)
	case step.Kind == stepTerminal && !p.merging:
		p.activate(step.U)
		return nil
	case step.Kind != stepMerge && step.Kind != stepRest:
		return rejectf("step %d of the certificate is of no known kind, or out of place", number)
	case !(step.Time >= p.moats.Now()) || math.IsInf(step.Time, 1):
		return rejectf("step %d of the certificate has time %v, after %v", number, step.Time, p.moats.Now())
	}
	return p.merge(step)
}

func (p *proof) node(name string) uint32 {
	v := mem.Must(p.names.Add(name))
	p.moats.Cover(p.names.Len())
	return v
}

func (p *proof) activate(name string) uint32 {
	v := p.node(name)
	p.moats.Activate(v)
	p.steps = mem.Append(p.lease, p.steps, proofStep{v, v, true})
	return v
}

func (p *proof) merge(step Step) error {
	other := step.V
	if step.U == step.V {
		if other = virtualName; p.virtual == graph.None {
			p.virtual = p.activate(virtualName)
		}
	}
	u, v := p.node(step.U), p.node(other)
	active, ok := p.moats.Merge(u, v, step.Time, step.Kind == stepRest)
	if !ok {
		return rejectf("the certificate merges %q and %q, which are in one moat already", step.U, step.V)
	}
	p.steps = mem.Append(p.lease, p.steps, proofStep{u, v, active})
	return nil
}

// provenBound returns the certificate's bound, once the pass has priced the edges.
func (in *Inspection) provenBound(r *Requirement, costs passes.Costs) (float64, error) {
	if err := in.checkActive(r); err != nil {
		return 0, err
	}
	// Openings are edges too, though not in the stream.
	virtual := inspectedNode{claimed: in.proof.virtual}
	costs.Include(r.Openings)
	for _, e := range r.Openings {
		in.price(&in.nodes[e.U], &virtual, e.Cost)
	}
	bound := in.proof.moats.Bound(in.overload, func(yield func(Excess) bool) {
		for more, i := yield(virtual.excess), 0; more && i < len(in.nodes); i++ {
			more = yield(in.nodes[i].excess)
		}
	})
	if !costs.Fractional {
		bound = math.Ceil(bound)
	}
	return bound + r.FixedCost(), nil
}
