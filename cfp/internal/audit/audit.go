// Package audit checks a forest and its certificate, and trusts no number in either.
//
// It is kept plain, so that it can be checked by reading, and shares no reasoning
// with the solver: it has its own account of what a problem requires, of which sets
// are active, and of loads. A check has three steps, as the problem may be known only
// after the edges:
//
//  1. [Open] reads the claim.
//  2. An [Inspection] sees all edges, in one pass.
//  3. [Inspection.Conclude] holds both to the [Requirement].
package audit

import (
	"context"
	"errors"
	"fmt"
	"iter"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// ErrRejected is matched by the error for a claim that is false.
var ErrRejected = errors.New("rejected")

func rejectf(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrRejected, fmt.Sprintf(format, args...))
}

// A Claim is an answer. An edge or opening whose cost is NaN has the lowest that
// the input gives it.
type Claim struct {
	Forest      []stream.NamedEdge
	Opened      []Opening
	Cost        *float64               // the total, if one is stated
	Certificate iter.Seq2[Step, error] // optional
}

// An Opening is a facility with its cost.
type Opening struct {
	Node string
	Cost float64
}

// A Case is a claim that has been read into memory. That happens before the graph is read, so it
// numbers its nodes in a table of its own.
type Case struct {
	claim Claim
	names *stream.Names        // the forest's come first
	tree  []uint32             // by node of the forest: its component
	edges map[[2]uint32]uint32 // the forest's, as indices into it
	lease *mem.Lease

	// A certificate sets one of these.
	proof      *proof
	potentials *potentials
}

const bytesPerMapEntry = 32

// Open reads a claim into lease. It rejects a cycle, and a malformed certificate.
func Open(ctx context.Context, claim Claim, lease *mem.Lease) (c *Case, err error) {
	mem.Check(lease.Reserve(bytesPerMapEntry * int64(len(claim.Forest))))
	c = &Case{claim: claim, names: stream.NewNames(lease), edges: make(map[[2]uint32]uint32, len(claim.Forest)), lease: lease}
	sets := graph.NewSets(2*len(claim.Forest), lease)
	defer mem.Free(lease, sets)
	for i, e := range claim.Forest {
		a, b := mem.Must(c.names.Add(e.U)), mem.Must(c.names.Add(e.V))
		if root, gone := sets.Union(a, b); root == gone {
			return nil, rejectf("edge %q %q closes a cycle", e.U, e.V)
		}
		c.edges[[2]uint32{min(a, b), max(a, b)}] = uint32(i)
	}
	c.tree = mem.Make[uint32](lease, c.names.Len())
	for node := range c.tree {
		c.tree[node] = sets.Find(uint32(node))
	}
	if claim.Certificate != nil {
		err = c.readCertificate(ctx)
	}
	return c, err
}

// Findings are the figures of a true claim.
type Findings struct {
	Cost float64
	// Variable is Cost without the requirement's fixed cost, beside which any gap could be lost in rounding.
	Variable float64
	Bound    float64  // on that; 0 without a certificate
	Prizes   *Account // nil if the problem has none
}

// Conclude holds the claim to a requirement. Costs are those of the edges. If the forest
// does not meet it, the error is an [*UnmetError].
func (in *Inspection) Conclude(r *Requirement, costs passes.Costs) (f Findings, err error) {
	in.cover()
	if e := in.leftOut; r.Spanning && e != nil {
		return f, rejectf("the forest does not connect %q and %q, which share an edge", in.graph.Name(e.U), in.graph.Name(e.V))
	}
	if f, err = in.checkForest(r); err != nil || in.claim.Certificate == nil {
		return f, err
	}
	f.Bound, err = in.provenBound(r, costs)
	return f, err
}
