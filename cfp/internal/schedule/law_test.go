package schedule

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cfpstream/cfpstream/cfp/internal/audit"
	state "github.com/cfpstream/cfpstream/cfp/internal/engine/moats"
	"github.com/cfpstream/cfpstream/cfp/internal/engine/streamed"
	"github.com/cfpstream/cfpstream/cfp/internal/reach"
	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/cfp/internal/spanning"
	"github.com/cfpstream/cfpstream/cfp/internal/store"
	"github.com/cfpstream/cfpstream/cfp/internal/working/workingtest"
	"github.com/cfpstream/cfpstream/internal/foldtest"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/testgraph"
	"github.com/cfpstream/cfpstream/internal/wire"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// These are the folds of the packages that have no such test of their own.
func TestEveryFoldObeysTheLaw(t *testing.T) {
	for seed := range uint64(20) {
		rng, lease := rand.New(rand.NewPCG(seed, 0)), mem.NewLease(nil)
		in := testgraph.Random(rng)
		base, number := workingtest.Scan(t, in, store.Options{Sketch: 3})
		n, names, edges := in.Nodes, base.Manager.Names(), workingtest.Renumbered(in, number)
		host := wire.Host{Lease: lease, Workers: foldtest.Workers, Names: names}
		forest := mem.Must(Solve(t.Context(), base, workingtest.Connecting(n, number, []int{0, 1, 2, 3, 4}), Options{Epsilon: 1, Delta: 0.1}, lease)).Forest
		meanEdge := cmp.Or(graph.Cost(forest)/float64(len(forest)), 1)

		foldtest.ObeysTheLaw(t, rng, host, edges, func() *spanning.Kruskal { return spanning.NewKruskal(names, nil, lease) },
			func(k *spanning.Kruskal) string { return fmt.Sprint(k.Edges(lease)) })
		parts := make([]uint32, n)
		for v := range parts {
			parts[v] = uint32(v % 7)
		}
		foldtest.ObeysTheLaw(t, rng, host, edges, func() *spanning.Kruskal { return spanning.NewKruskal(nil, parts, lease) },
			func(k *spanning.Kruskal) string { return fmt.Sprint(k.Edges(lease)) })

		foldtest.ObeysTheLaw(t, rng, host, edges[:min(n, len(edges))/2], func() *reach.Fold { return reach.NewFold(lease) }, func(f *reach.Fold) (text string) {
			first, components := map[uint32]uint32{}, f.Components(n)
			for v := range uint32(n) {
				first[components.Find(v)] = cmp.Or(first[components.Find(v)], v+1)
				text += fmt.Sprint(" ", first[components.Find(v)])
			}
			return text
		})

		// The first five nodes grow, and the others wait to be reached.
		round := streamed.Round{Nodes: make([]state.Node, n), End: 2 * meanEdge}
		for v := range uint32(n) {
			view := streamed.View{Start: math.Inf(1), Unit: v, Moat: graph.None}
			if v < 5 {
				view = streamed.View{Unit: graph.None, Moat: v}
			}
			round.Views, round.Routes = append(round.Views, view), append(round.Routes, shell.Event{Time: math.Inf(1)})
		}
		foldtest.ObeysTheLaw(t, rng, host, edges, func() *streamed.Relax { return streamed.NewRelax(round, make([]shell.Event, n), foldtest.Workers) },
			func(r *streamed.Relax) string { return fmt.Sprint(r.Meeting(), r.Offers) })
		views := make([]streamed.View, n)
		for v := range views {
			views[v] = streamed.View{Start: round.End * rng.Float64(), Moat: uint32(v % 9)}
		}
		foldtest.ObeysTheLaw(t, rng, host, edges, func() *streamed.Contacts { return streamed.NewContacts(views, round.End, lease) },
			func(c *streamed.Contacts) string { return fmt.Sprint(c.Links()) })

		claim := audit.Claim{Certificate: func(yield func(audit.Step, error) bool) {
			_ = yield(audit.Step{Kind: 'T', U: "0"}, nil) && yield(audit.Step{Kind: 'M', U: "0", V: "9", Time: 3 * meanEdge}, nil)
		}}
		for _, e := range forest {
			claim.Forest = append(claim.Forest, stream.NamedEdge{U: names.Name(e.U), V: names.Name(e.V), Cost: math.NaN()})
		}
		c, required := mem.Must(audit.Open(t.Context(), claim, lease)), &audit.Requirement{Members: number[:2], Leaders: []uint32{number[0], number[0]}}
		foldtest.ObeysTheLaw(t, rng, host, edges, func() *audit.Inspection { return c.Inspect(names) }, func(in *audit.Inspection) string {
			found, err := in.Conclude(required, passes.Costs{Fractional: true})
			mem.Check(err)
			_, err = in.Conclude(&audit.Requirement{Spanning: true}, passes.Costs{})
			return fmt.Sprint(found, err)
		})
	}
}
