package store

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/region"
	"github.com/cfpstream/cfpstream/internal/hook"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/pack"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// A pack must give the base that its source would, under any options. So it does not hold a base,
// but what one is quickly made from: all edges, and once more those that are among some node's
// lightest. Shown only these, the scan's own fold comes to the same lists.

// A summary is what a pack says about its edges. Only a solver trusts it.
type summary struct {
	costs    passes.Costs
	listed   int   // the pack repeats so many of each node's lightest edges; −1 if it has no summary
	repeated int64 // how many those are, as a solver's bound rests on having them all
}

func (s summary) write(e *pack.Encoder) {
	e.Float(s.costs.LeastPositive)
	e.Float(s.costs.Greatest)
	e.Flag(s.costs.Fractional)
	e.Count(s.listed)
	e.Number(uint64(s.repeated))
}

func (s *summary) read(d *pack.Decoder) {
	*s = summary{passes.Costs{LeastPositive: d.Float(), Greatest: d.Float(), Fractional: d.Flag()}, int(min(d.Number(), math.MaxInt32)), int64(d.Number())}
	d.Require(s.costs.LeastPositive >= 0 && s.costs.Greatest >= s.costs.LeastPositive)
}

// Pack makes the first pass, and writes the graph's names, edges and summary.
func Pack(ctx context.Context, m *passes.Manager, options Options, w *pack.Writer) error {
	b, lease := newBase(m, options), m.Lease(routine.Spool)
	defer b.Release()
	defer lease.Release()
	light, reason := b.newLightEdges(), ""
	err := m.Step("scan", "the only pass numbers the nodes, and writes the edges", func() error {
		return m.Run(routine.Scan, func() error {
			mem.Check(packEdges(ctx, m, light, w, lease))
			reason = b.keepForPack(light)
			return CheckCosts(m.Costs(), m.Names().Len())
		})
	})
	if err != nil {
		return err
	}
	return m.Step("summarize", reason, func() error {
		return m.Run(routine.Sketch, func() error {
			s := summary{costs: m.Costs()}
			if mem.Check(hook.Of(m).NumberByName()); b.HasLightest() {
				s.listed = options.listed()
				mem.Check(b.packLightest(ctx, w, lease))
				s.repeated = w.Count(pack.Lightest)
			}
			sorted, _ := m.Names().Renumbering()
			return cmp.Or(hook.Of(m.Names()).WritePack(w, sorted), w.AddPart(pack.Summary, s.write), ctx.Err())
		})
	})
}

// keepForPack gives the base the lightest edges if a pack should have them, and says why.
func (b *Base) keepForPack(light *lightEdges) (reason string) {
	if b.Manager.Ledger().Edges <= b.Options.plan(b.Manager.Names()).mostWhole() {
		light.drop()
		return "the graph is one that a run keeps whole, so the pack needs only its names and edges"
	}
	if b.lightest = light.finish(); b.lightest == nil {
		return "memory had no room for each node's lightest edges, so a run takes a pass to find them"
	}
	return "each node's lightest edges are repeated, so a run can start on those"
}

// packEdges holds the first edges back, as the names may yet become their own numbers.
func packEdges(ctx context.Context, m *passes.Manager, light *lightEdges, w *pack.Writer, lease *mem.Lease) error {
	defer lease.Release()
	write, flush, err := hook.Of(m.Names()).PackEdges(w, pack.Edges, m.Workers(), lease)
	if err != nil {
		return err
	}
	fits := func(edges int64) bool { return light.options.plan(m.Names()).holdsWhole(edges) }
	lists, _, err := hook.Of(m).ScanHolding(ctx, lease, fits, func(worker int, batch []stream.Edge) error {
		return cmp.Or(write(worker, batch), light.Add(worker, batch))
	}, light.SpareNumbers)
	for _, list := range lists {
		for batch := range slices.Chunk(list, stream.BatchSize) {
			if err = cmp.Or(err, ctx.Err()); err == nil {
				err = write(0, batch)
			}
		}
	}
	if err != nil {
		return err
	}
	return flush()
}

// packLightest writes the edges in the lists. One that both its ends list is written once.
func (b *Base) packLightest(ctx context.Context, w *pack.Writer, lease *mem.Lease) error {
	write, flush, err := hook.Of(b.Manager.Names()).PackEdges(w, pack.Lightest, 1, lease)
	scanned, _ := b.Manager.Names().Renumbering()
	k := b.Options.listed()
	floors := make([]float64, region.Stride*k)
	var batch, own, theirs []stream.Edge
	var ends []uint32
	for nodes := range slices.Chunk(scanned, region.Stride) {
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		own, ends = b.lightest.Of(nodes, k, floors, own[:0]), ends[:0]
		for _, e := range own {
			if e.U = nodes[e.U]; e.U < e.V {
				batch = append(batch, e)
			} else {
				own[len(ends)], ends = e, append(ends, e.V)
			}
		}
		// What is left is written by its other end, if that lists it.
		theirs = b.lightest.Of(ends, k, floors, theirs[:0])
		for _, e := range theirs {
			if twin := &own[e.U]; e.V == twin.U {
				twin.V = twin.U
			}
		}
		if batch = append(batch, slices.DeleteFunc(own[:len(ends)], isLoop)...); len(batch)+region.Stride*k > stream.BatchSize {
			err, batch = write(0, batch), batch[:0]
		}
	}
	return cmp.Or(err, write(0, batch), flush())
}

func isLoop(e stream.Edge) bool { return e.U == e.V }

// Open is [Scan] for a pack whose names the manager has read.
func Open(ctx context.Context, m *passes.Manager, options Options, f *pack.File) (*Base, error) {
	b := newBase(m, options)
	return b.unlessFailed(b.open(ctx, f))
}

func (b *Base) open(ctx context.Context, f *pack.File) error {
	m, held := hook.Of(b.Manager), b.Manager.Lease(routine.Scan)
	defer held.Release()
	plan := b.Options.plan(m.Names())
	b.Nodes, b.Edges = m.Names().Len(), m.Ledger().Edges
	return b.keep(ctx, plan, func() error {
		if plan.holdsWhole(b.Edges) || b.Edges == 0 {
			return b.collectAll(held, func(all *collection) error { return m.LoadPack(ctx, f.Parts(pack.Edges), passes.Costs{}, all.Add) })
		}
		s, light := summary{listed: -1}, b.newLightEdges()
		mem.Check(cmp.Or(f.Decode(ctx, pack.Summary, held.Reserve, s.read), m.NumberByName()))
		switch b.listsRenumbered = true; {
		case s.listed >= 0 && !plan.allowsLightest():
			mem.Check(m.LoadPack(ctx, nil, s.costs, light.Add))
		case s.listed >= b.Options.listed() && s.repeated == f.Count(pack.Lightest):
			mem.Check(m.LoadPack(ctx, f.Parts(pack.Lightest), s.costs, light.Add))
		default:
			mem.Check(m.ApplyOnce(ctx, light))
		}
		return cmp.Or(CheckCosts(m.Costs(), b.Nodes), b.adoptLightest(light, plan))
	})
}
