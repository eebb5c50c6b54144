package audit

import (
	"cmp"
	"context"
	"math"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/passes"
)

// A Step is one line of a certificate, as package cfp describes it.
type Step struct {
	Kind byte
	U, V string
	Time float64
}

// The kinds of step: those of moats, and those of potentials.
const (
	stepTerminal = 'T'
	stepMerge    = 'M'
	stepRest     = 'R'

	stepRoot        = 'A'
	stepOutsideRoot = 'O'
	stepPotential   = 'P'
)

// readCertificate reads moats or potentials, whichever the first step belongs to.
func (c *Case) readCertificate(ctx context.Context) (err error) {
	ofMoats := &proof{moats: NewMoats(c.lease), virtual: graph.None, names: c.names, lease: c.lease}
	var ofPotentials *listing
	take, number := ofMoats.take, 0
	for step, err := range c.claim.Certificate {
		if number++; number%4096 == 0 {
			err = cmp.Or(err, ctx.Err())
		}
		if number == 1 && (step.Kind == stepRoot || step.Kind == stepOutsideRoot || step.Kind == stepPotential) {
			ofPotentials = &listing{names: c.names, lease: c.lease}
			take = ofPotentials.take
		}
		if err == nil {
			// The steps are the caller's code, through which nothing may unwind.
			err = mem.Guard(func() error { return take(step, number) })
		}
		if err != nil {
			return err
		}
	}
	if ofPotentials == nil {
		c.proof = ofMoats
		return nil
	}
	c.potentials, err = ofPotentials.finish(ctx)
	return err
}

// provenBound returns the certificate's bound, once the pass has priced the edges.
// Openings are edges too, though not in the stream.
func (in *Inspection) provenBound(r *Requirement, costs passes.Costs) (bound float64, err error) {
	costs.Include(r.Openings)
	if in.potentials != nil {
		bound, err = in.boundOfPotentials(r, !costs.Fractional)
	} else {
		bound, err = in.boundOfMoats(r)
	}
	if err != nil {
		return 0, err
	}
	if !costs.Fractional {
		bound = math.Ceil(bound)
	}
	return bound + r.FixedCost(), nil
}

func (in *Inspection) boundOfPotentials(r *Requirement, wholeCosts bool) (float64, error) {
	if err := in.checkRooted(r); err != nil {
		return 0, err
	}
	for _, e := range r.Openings {
		in.potentials.price(in.nodes[e.U].claimed, graph.None, e.Cost, in.arcExcesses)
	}
	return in.potentials.bound(in.arcExcesses, wholeCosts), nil
}

func (in *Inspection) boundOfMoats(r *Requirement) (float64, error) {
	if err := in.checkActive(r); err != nil {
		return 0, err
	}
	virtual := inspectedNode{claimed: in.proof.virtual}
	for _, e := range r.Openings {
		in.price(&in.nodes[e.U], &virtual, e.Cost)
	}
	return in.proof.moats.Bound(in.overload, func(yield func(Excess) bool) {
		for more, i := yield(virtual.excess), 0; more && i < len(in.nodes); i++ {
			more = yield(in.nodes[i].excess)
		}
	}), nil
}
