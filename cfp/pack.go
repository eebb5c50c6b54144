package cfp

import (
	"context"
	"errors"
	"io"

	"github.com/cfpstream/cfpstream/cfp/internal/store"
	"github.com/cfpstream/cfpstream/internal/pack"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// WritePack reads a source once, and writes it to w as a pack: a file on which any problem can be
// solved without a scan, and with the same result. Package formats opens one like any other
// file. What a source from that package states beside its graph comes along, such as an STP
// file's terminals, and its coordinates if its options keep those.
//
// It returns the number of nodes, and the account. Of the options, Memory, Threads and Progress
// apply. After an error, what has been written is no pack, and is never read as one.
func WritePack(ctx context.Context, w io.Writer, source stream.Source, options Options) (nodes int, ledger passes.Ledger, err error) {
	options, err = Options{Memory: options.Memory, Threads: options.Threads, Progress: options.Progress, tuning: options.tuning}.settled()
	if err != nil {
		return 0, ledger, err
	}
	m, out := options.manager(source), pack.NewWriter(w)
	err = store.Pack(ctx, m, options.store(ctx), out)
	if described, ok := pack.SourceOf(source); ok && err == nil {
		err = described.Describe(out)
	}
	if err == nil {
		err = out.Close()
	}
	return m.Names().Len(), m.Ledger(), errors.Join(options.explainShortage(err, m, options.store(ctx).Packing), m.Close())
}
