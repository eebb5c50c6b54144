package bound

import (
	"context"
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/cfp/internal/engine/congest"
	"github.com/cfpstream/cfpstream/cfp/internal/engine/memory"
	"github.com/cfpstream/cfpstream/cfp/internal/engine/pram"
	"github.com/cfpstream/cfpstream/cfp/internal/proof"
	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/cfp/internal/store"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

// A Model says which engine runs the phases on a graph in memory.
type Model int

// The models. All but the first need the whole graph.
const (
	Stream Model = iota
	PRAM
	Congest
)

func (m Model) on(g *graph.Graph, virtual uint32, threads int) shell.Model {
	switch m {
	case PRAM:
		return pram.On(g, threads)
	case Congest:
		return congest.On(g, virtual)
	default:
		return memory.On(g)
	}
}

// SpanInModel is [store.Span] by a model's engine: every node is a terminal of its component's tree,
// and one phase lasts until all edges are tight.
func SpanInModel(ctx context.Context, b *store.Base, model Model, lease *mem.Lease) (forest []stream.Edge, phases []shell.Phase, err error) {
	mem.Check(lease.Reserve(demand.BytesWhileMade * int64(b.Nodes)))
	nodes := mem.Make[uint32](lease, b.Nodes)
	for v := range nodes {
		nodes[v] = uint32(v)
	}
	m, d := b.Manager, demand.Connect(nodes, b.Graph.Components(lease).Find)
	d.Form = demand.Tree
	task := shell.Task{Nodes: b.Nodes, Demand: d, Clock: shell.ClockFor(m.Costs(), shell.OnePhase), Manager: m}
	growth, err := task.Grow(ctx, model.on(b.Graph, graph.None, m.Workers()), lease)
	if err != nil {
		return nil, nil, err
	}
	for i, merge := range growth.Merges { // which are the forest, by rising cost
		growth.Forest[i] = merge.Edge
	}
	return growth.Forest, growth.Phases, nil
}

// SpanningProof returns the merges that moats around all of n nodes would make:
// Kruskal's edges, in his order, each at half its cost.
func SpanningProof(n int, forest []stream.Edge, lease *mem.Lease) proof.Proof {
	growth := &shell.Growth{Merges: mem.Make[shell.Event](lease, len(forest)), Active: mem.Make[bool](lease, len(forest))}
	terminals := mem.Make[uint32](lease, n)[:0]
	seen, parts := mem.Make[bool](lease, n), graph.Components(n, lease, forest)
	for i, e := range forest {
		growth.Merges[i] = shell.Event{Edge: e, Time: e.Cost / 2}
		for _, v := range [...]uint32{e.U, e.V} {
			if !seen[v] {
				terminals, seen[v] = append(terminals, v), true
			}
		}
	}
	// Only the last merge of each component leaves it inactive.
	clear(seen)
	for i, e := range slices.Backward(forest) {
		part := parts.Find(e.U)
		growth.Active[i], seen[part] = seen[part], true
	}
	return growth.Proof(terminals, false)
}
