package cfp

import (
	"cmp"
	"context"
	"iter"
	"math"

	"github.com/cfpstream/cfpstream/cfp/internal/audit"
	"github.com/cfpstream/cfpstream/cfp/internal/graph"
	"github.com/cfpstream/cfpstream/stream"
)

// A proof is a certificate as read: its moats, and its claims that some of them
// are active. Package audit has the argument for the bound.
type proof struct {
	moats   *audit.Moats
	steps   []proofStep
	virtual uint32 // graph.None unless the certificate opens a facility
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

func readProof(ctx context.Context, steps iter.Seq2[Step, error], names *stream.Names, lease *stream.Lease) (*proof, error) {
	p := &proof{moats: audit.NewMoats(lease), virtual: graph.None}
	number, merging := 0, false
	for step, err := range steps {
		if number++; number%4096 == 0 {
			err = cmp.Or(err, ctx.Err())
		}
		if err != nil {
			return nil, err
		}
		switch merging = merging || step.Kind != StepTerminal; {
		case step.U == virtualName || step.V == virtualName:
			return nil, rejectf("step %d of the certificate names an impossible node", number)
		case step.Kind == StepTerminal && !merging:
			err = p.activate(step.U, names, lease)
		case step.Kind != StepMerge && step.Kind != StepRest:
			return nil, rejectf("step %d of the certificate is of no known kind, or out of place", number)
		case !(step.Time >= p.moats.Now()) || math.IsInf(step.Time, 1):
			return nil, rejectf("step %d of the certificate has time %v, after %v", number, step.Time, p.moats.Now())
		default:
			err = p.merge(step, names, lease)
		}
		if err != nil {
			return nil, err
		}
	}
	return p, nil
}

func (p *proof) node(name string, names *stream.Names, lease *stream.Lease) (v uint32, err error) {
	if p.steps, err = stream.Grow(lease, p.steps, 1); err != nil {
		return 0, err
	}
	v, err = names.Add(name)
	return v, cmp.Or(err, p.moats.Cover(names.Len()))
}

func (p *proof) activate(name string, names *stream.Names, lease *stream.Lease) error {
	v, err := p.node(name, names, lease)
	if err == nil {
		p.moats.Activate(v)
		p.steps = append(p.steps, proofStep{v, v, true})
	}
	return err
}

func (p *proof) merge(step Step, names *stream.Names, lease *stream.Lease) error {
	other := step.V
	if step.U == step.V {
		if other = virtualName; p.virtual == graph.None {
			if err := p.activate(virtualName, names, lease); err != nil {
				return err
			}
			p.virtual, _ = names.Lookup(virtualName)
		}
	}
	u, errU := p.node(step.U, names, lease)
	v, errV := p.node(other, names, lease)
	if err := cmp.Or(errU, errV); err != nil {
		return err
	}
	active, ok := p.moats.Merge(u, v, step.Time, step.Kind == StepRest)
	if !ok {
		return rejectf("the certificate merges %q and %q, which are in one moat already", step.U, step.V)
	}
	p.steps = append(p.steps, proofStep{u, v, active})
	return nil
}

// price compares the load of an edge with its cost.
func (v *verifier) price(a, b *auditedNode, cost float64) {
	if load := v.proof.moats.Load(a.claimed, b.claimed); load > cost {
		v.mu.Lock()
		defer v.mu.Unlock()
		v.overload = max(v.overload, load/cost)
		a.excess.Note(load, cost)
		b.excess.Note(load, cost)
	}
}

// provenBound returns the certificate's bound, once the pass has priced the edges.
func (v *verifier) provenBound(r *requirement) (float64, error) {
	if err := v.checkActive(r); err != nil {
		return 0, err
	}
	// Openings are edges too, though not in the stream.
	costs, virtual := v.manager.Costs(), auditedNode{claimed: v.proof.virtual}
	costs.Include(r.openings)
	for _, e := range r.openings {
		v.price(&v.nodes[e.U], &virtual, e.Cost)
	}
	bound := v.proof.moats.Bound(v.overload, func(yield func(audit.Excess) bool) {
		for more, i := yield(virtual.excess), 0; more && i < len(v.nodes); i++ {
			more = yield(v.nodes[i].excess)
		}
	})
	if !costs.Fractional {
		bound = math.Ceil(bound)
	}
	return bound + costOf(r.alone), nil
}

// checkActive rejects a certificate that grows a moat which is not active.
func (v *verifier) checkActive(r *requirement) error {
	terminals := r.demand.Terminals
	sets := graph.NewSets(v.names.Len(), v.lease)
	state := stream.Make[uint32](v.lease, v.names.Len()) // of each set, plus 1; 0 if it has no terminal
	states, err := r.demand.NewStates(v.lease)
	if err != nil {
		return err
	}
	for i, t := range terminals {
		claimed := v.proof.virtual
		if int(t) < len(v.nodes) {
			claimed = v.nodes[t].claimed
		}
		if claimed != graph.None {
			state[claimed] = uint32(i + 1)
		}
	}
	for _, step := range v.proof.steps {
		root, gone := sets.Union(step.u, step.v)
		switch {
		case root == gone || state[gone] == 0:
		case state[root] == 0:
			state[root] = state[gone]
		default:
			states.Merge(state[root]-1, state[gone]-1)
		}
		if step.active && (state[root] == 0 || !states.Active(state[root]-1)) {
			if step.u == v.proof.virtual {
				return rejectf("the certificate is for facility placement, and the problem is not")
			}
			return rejectf("the certificate grows a moat around %q that needs no edge", v.names.Name(step.u))
		}
	}
	return nil
}
