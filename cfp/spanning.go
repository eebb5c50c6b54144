package cfp

import (
	"context"
	"errors"
	"iter"
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/graph"
	"github.com/cfpstream/cfpstream/cfp/internal/shell"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/sketch"
	"github.com/cfpstream/cfpstream/stream"
)

// solveSpanning needs no phases: one pass of streaming Kruskal is exact.
func solveSpanning(ctx context.Context, source stream.Source, options Options) (*Result, error) {
	options, err := options.settled()
	if err != nil {
		return nil, err
	}
	m := passes.New(source, options.manager())
	result, err := spanningForest(m, options, func(fold stream.Fold) error { return m.ScanOnce(ctx, fold) })
	if err := errors.Join(err, m.Close()); err != nil {
		return nil, err
	}
	return result, nil
}

func (g *Graph) spanning(ctx context.Context) (*Result, error) {
	return spanningForest(g.manager, g.options, func(fold stream.Fold) error {
		if g.whole {
			return fold(0, g.base)
		}
		return g.manager.Pass(ctx, 0, stream.All(), fold)
	})
}

func spanningForest(m *passes.Manager, options Options, read func(stream.Fold) error) (*Result, error) {
	lease := m.Lease("MST")
	defer lease.Release()
	r := &Result{Problem: spanningKind}
	err := m.Run("MST", func() error {
		tree := sketch.NewForest(m.Names(), nil, lease)
		if err := read(tree.Add); err != nil {
			return err
		}
		if err := checkCosts(m.Costs(), m.Names().Len()); err != nil {
			return err
		}
		edges, err := edgesOf(tree, lease)
		if err != nil {
			return err
		}
		r.Nodes, r.Terminals, r.PeakSketchEdges = m.Names().Len(), m.Names().Len(), len(edges)
		if options.Certificate {
			if r.Certificate, err = spanningCertificate(edges, m); err != nil {
				return err
			}
		}
		return r.setForest(edges, nil, m.Names(), lease)
	})
	if err != nil {
		return nil, err
	}
	exact := standing{r.Cost, r.Cost}
	if err := r.setBounds(options, scaleOf(m.Costs()), exact, exact, 0); err != nil {
		return nil, err
	}
	m.SetStanding(r.Cost, r.Cost)
	r.Ledger = m.Ledger()
	return r, nil
}

// spanningCertificate returns the merges that moats around all nodes would make:
// Kruskal's edges, in his order, each at half its cost.
func spanningCertificate(edges []stream.Edge, m *passes.Manager) (iter.Seq2[Step, error], error) {
	lease, n := m.Lease("moats"), m.Names().Len()
	defer lease.Detach() // the certificate reads it
	growth := &shell.Growth{Merges: stream.Make[shell.Event](lease, len(edges)), Active: stream.Make[bool](lease, len(edges))}
	terminals, seen := stream.Make[uint32](lease, n)[:0], stream.Make[bool](lease, n)
	parts, err := graph.Components(n, lease, edges)
	if err != nil {
		return nil, err
	}
	for i, e := range edges {
		growth.Merges[i] = shell.Event{Edge: e, Time: e.Cost / 2}
		for _, v := range [...]uint32{e.U, e.V} {
			if !seen[v] {
				terminals, seen[v] = append(terminals, v), true
			}
		}
	}
	// Only the last merge of each component leaves it inactive.
	clear(seen)
	for i, e := range slices.Backward(edges) {
		part := parts.Find(e.U)
		growth.Active[i], seen[part] = seen[part], true
	}
	return certificateOf(growth, terminals, m.Names()), nil
}
