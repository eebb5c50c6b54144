package audit

import (
	"cmp"
	"context"
	"errors"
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

// The kinds of step: those of moats, of a tree's potentials, and of a forest's.
const (
	stepTerminal = 'T'
	stepMerge    = 'M'
	stepRest     = 'R'
	stepGrow     = 'G'
	stepStop     = 'S'

	stepRoot        = 'A'
	stepOutsideRoot = 'O'
	stepPotential   = 'P'

	stepScale    = 'F'
	stepCharge   = 'C'
	stepEntering = 'I'
	stepLeaving  = 'X'
	stepLeader   = 'L'
	stepValue    = 'V'
)

// After a refusal of memory the steps are only counted, so that the error can name an amount.
const (
	bytesPerStep = 100 // with the node that it names
	countsOnFor  = 64  // times those that have fitted, as there may be no end to them
)

// readCertificate reads moats or potentials, whichever the first step belongs to.
func (c *Case) readCertificate(ctx context.Context) (err error) {
	ofMoats := &proof{moats: NewMoats(c.lease), virtual: graph.None, names: c.names, lease: c.lease}
	var ofPotentials *listing
	var refusal *passes.MemoryError
	take, number, last := ofMoats.take, 0, 0
	for step, err := range c.claim.Certificate {
		if number++; number%4096 == 0 {
			err = cmp.Or(err, ctx.Err())
		}
		if number == 1 && (step.Kind == stepRoot || step.Kind == stepOutsideRoot || step.Kind == stepPotential) {
			ofPotentials = &listing{names: c.names, lease: c.lease}
			take = ofPotentials.take
		} else if number == 1 && step.Kind == stepScale {
			ofPotentials = &listing{names: c.names, lease: c.lease}
			take = ofPotentials.takeOfForest
		}
		if err == nil && refusal == nil {
			// The steps are the caller's code, through which nothing may unwind.
			if err = mem.Guard(func() error { return take(step, number) }); err != nil && errors.As(err, &refusal) {
				err, last = nil, countsOnFor*number
			}
		}
		if err != nil {
			return err
		} else if number == last {
			break
		}
	}
	if refusal != nil {
		refusal.Needed = max(refusal.Needed, bytesPerStep*int64(number))
		return refusal
	}
	if ofPotentials == nil {
		c.proof = ofMoats
		ofMoats.finish()
		return nil
	}
	c.potentials, err = ofPotentials.finish(ctx)
	return err
}

// provenBound returns the certificate's bound, once the pass has priced the edges. It leaves out the fixed cost.
// Openings are edges too, though not in the stream.
func (in *Inspection) provenBound(r *Requirement, costs passes.Costs) (bound float64, err error) {
	r.IncludeIn(&costs)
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
	return bound, nil
}

func (in *Inspection) boundOfPotentials(r *Requirement, wholeCosts bool) (float64, error) {
	inGraph, err := in.nodesInGraph()
	defer mem.Free(in.lease, inGraph)
	if p := in.potentials; err == nil && p.ofForest {
		value, err := in.valueOfForest(r, inGraph)
		return p.bound(value, in.arcExcesses, p.excessToPlain(in.toPlain), wholeCosts), err
	}
	if err == nil && r.Collecting == nil {
		err = in.checkRooted(r, inGraph)
	}
	if err != nil {
		return 0, err
	}
	for _, e := range r.Openings {
		in.potentials.price(in.nodes[e.U].claimed, graph.None, e.Cost, in.arcExcesses)
	}
	value := in.potentials.value()
	if r.Collecting != nil {
		value = in.potentials.valueWithPrizes(in.penalties(r), in.lease)
	}
	return in.potentials.bound(value, in.arcExcesses, 0, wholeCosts), nil
}

func (in *Inspection) boundOfMoats(r *Requirement) (float64, error) {
	value := in.proof.moats.Value()
	if r.Collecting != nil {
		value = in.proof.moats.leastPayment(in.penalties(r))
	} else if err := in.checkActive(r); err != nil {
		return 0, err
	}
	virtual := inspectedNode{claimed: in.proof.virtual}
	for _, e := range r.Openings {
		in.price(&in.nodes[e.U], &virtual, e.Cost)
	}
	return in.proof.moats.Bound(value, in.overload, func(yield func(Excess) bool) {
		for more, i := yield(virtual.excess), 0; more && i < len(in.nodes); i++ {
			more = yield(in.nodes[i].excess)
		}
	}), nil
}
