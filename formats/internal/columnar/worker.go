package columnar

import (
	"context"

	"github.com/parquet-go/parquet-go"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// A worker turns row groups into edges, a batch at a time.
type worker struct {
	*reader
	writer shard.Writer
	at     []*cursor // the two ends, and the cost if there is one
	fields []string
	batch  [1024]stream.IntEdge
}

// read adds the rows of a group, which are those from row to end of the file.
func (w *worker) read(ctx context.Context, chunks []pages, row, end int64) error {
	w.at = nil
	defer func() {
		for _, c := range w.at {
			c.close()
		}
	}()
	for _, p := range chunks {
		w.at = append(w.at, w.newCursor(p))
	}
	for row < end && ctx.Err() == nil {
		n := int(min(int64(len(w.batch)), end-row))
		for _, c := range w.at {
			if err := c.fill(); err != nil {
				return err
			}
			if n = c.present(n); n == 0 {
				return w.ErrorAt(0, "row %d: %s is null; remove such rows, or see --from, --to and --weight", row+1, text.Quote(c.name))
			}
		}
		if err := w.add(w.batch[:n], row); err != nil {
			return err
		}
		for _, c := range w.at {
			c.skip(n)
		}
		row += int64(n)
	}
	return ctx.Err()
}

// add takes the quickest way that the values allow.
func (w *worker) add(batch []stream.IntEdge, row int64) error {
	typed := !w.records.HasConstants() && w.readCosts(batch)
	if typed && w.readEnds(batch) {
		return w.writer.AddInts(batch)
	}
	taken := w.records.Taken()
	for i := range batch {
		var e stream.NamedEdge
		var err error
		if typed {
			e, err = w.records.Between(w.at[0].text(i), w.at[1].text(i), batch[i].Cost)
		} else {
			for role, c := range w.at {
				if w.fields[taken[role]] = c.text(i); taken[role] == w.records.Weight() && (c.decimal || c.kind != parquet.ByteArray) {
					w.fields[taken[role]] = w.records.Respell(w.fields[taken[role]])
				}
			}
			e, err = w.records.Edge(w.fields)
		}
		if err != nil {
			return w.ErrorAt(0, "row %d: %v", row+int64(i)+1, err)
		}
		if err := w.writer.Add(e.U, e.V, e.Cost); err != nil {
			return err
		}
	}
	return nil
}

// readCosts reports false if the values are text, or one makes no cost.
func (w *worker) readCosts(batch []stream.IntEdge) (ok bool) {
	if len(w.at) == 2 {
		for i := range batch {
			batch[i].Cost = 1
		}
		return true
	}
	c, costs := w.at[2], w.records.Costs()
	ok = c.isNumber()
	for i := 0; i < len(batch) && ok; i++ {
		batch[i].Cost, ok = costs.Of(c.values.number(&c.column, c.place(i)))
	}
	return ok
}

// readEnds reports false unless all are whole numbers that can name a node.
func (w *worker) readEnds(batch []stream.IntEdge) bool {
	from, to := w.at[0], w.at[1]
	if !from.isWhole() || !to.isWhole() {
		return false
	}
	var largest uint64
	for i := range batch {
		e := &batch[i]
		e.U, e.V = from.values.whole(&from.column, from.place(i)), to.values.whole(&to.column, to.place(i))
		largest = max(largest, e.U, e.V)
	}
	return largest <= shard.MaxNode
}
