package cfp

import (
	"context"
	"errors"

	"github.com/cfpstream/cfpstream/cfp/internal/spanning"
	"github.com/cfpstream/cfpstream/cfp/internal/store"
	"github.com/cfpstream/cfpstream/internal/hook"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// explainShortage completes a [*passes.MemoryError] with the ledger, and with an estimate for
// the whole job if there is one. Otherwise it tells only of the request that was refused.
func (o Options) explainShortage(err error, m *passes.Manager, estimate func(store.Graph) map[string]int64) error {
	tight, ok := errors.AsType[*passes.MemoryError](err)
	if !ok {
		return err
	}
	if tight.Shortage == nil {
		tight.Shortage = new(passes.Shortage)
	}
	tight.Shortage.Ledger = m.Ledger()
	g := store.Graph(hook.Of(m).Size())
	if g.Nodes == 0 {
		return err
	}
	bytes := estimate(g)
	if needed := store.LimitFor(bytes); needed > tight.Limit {
		tight.Needed, tight.Shortage.Nodes, tight.Shortage.Bytes = needed, g.Nodes, bytes
		tight.AtLeast = o.Model == ModelCongest // whose messages no estimate covers
	}
	return err
}

// estimateFor returns the estimate for solving a problem, which may be the zero value.
func (o Options) estimateFor(ctx context.Context, problem Problem, names *stream.Names) func(store.Graph) map[string]int64 {
	return func(g store.Graph) map[string]int64 {
		problem, _ := problem.settle((&binder{names: names}).has) // if that fails, it lists no names
		if problem.kind == spanningKind {
			problem.names = g.Nodes
		}
		var bytes map[string]int64
		if problem.kind == spanningKind && o.Model == ModelStream {
			bytes = g.OnePass(routine.MST, spanning.BytesPerNode)
		} else {
			bytes = o.store(ctx).Solving(g, problem.names, problem.hasPrizes)
		}
		if o.ListNodes {
			bytes[routine.Forest] = bytesPerListedNode * int64(problem.names)
		}
		return bytes
	}
}
