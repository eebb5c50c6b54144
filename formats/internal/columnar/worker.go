package columnar

import (
	"context"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/table"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// A worker turns row groups into edges, a batch at a time.
type worker struct {
	*reader
	writer  shard.Writer
	at      []*cursor // the two ends, and the cost if there is one
	tested  []*cursor // the columns of the filter
	leftOut uint64    // rows
	fields  []string
	batch   [1024]stream.IntEdge
}

// read adds the rows of a group, which are those from row to end of the file. Chunks has the
// columns that are taken, and then those that are tested.
func (w *worker) read(ctx context.Context, chunks []pages, row, end int64) error {
	var cursors []*cursor
	defer func() {
		for _, c := range cursors {
			c.close()
		}
	}()
	for _, p := range chunks {
		cursors = append(cursors, w.newCursor(p))
	}
	taken := len(w.records.Taken())
	if w.at, w.tested = cursors[:taken], cursors[taken:]; len(w.records.Filter()) > 0 {
		return w.addKept(ctx, row, end)
	}
	return w.addAll(ctx, row, end)
}

// addKept adds the rows that the filter keeps. The tested columns run ahead to the next row that
// it does not, and the others then catch up.
func (w *worker) addKept(ctx context.Context, start, end int64) error {
	filter := w.records.Filter()
	columns, cells := filter.Columns(), make([]table.Cell, len(w.columns))
	for i, c := range w.tested {
		c.shortest, cells[columns[i]].IsNumber = true, !c.isText()
	}
	for row := start; row < end; row++ {
		for i, c := range w.tested {
			if err := c.fill(); err != nil {
				return err
			}
			cells[columns[i]].Text = c.nextOrNull()
		}
		kept, fault := filter.Keeps(func(column int) table.Cell { return cells[column] })
		if kept {
			continue
		}
		if err := w.addAll(ctx, start, row); err != nil {
			return err
		}
		if fault != nil {
			return w.ErrorAt(0, "row %d: %v", row+1, fault)
		}
		for _, c := range w.at {
			if err := c.fill(); err != nil {
				return err
			}
			c.pass()
		}
		start, w.leftOut = row+1, w.leftOut+1
		if err := w.CheckLook(w.leftOut); err != nil {
			return err
		}
	}
	return w.addAll(ctx, start, end)
}

// addAll adds the next rows, which are those from row to end of the file.
func (w *worker) addAll(ctx context.Context, row, end int64) error {
	for row < end && ctx.Err() == nil {
		n := int(min(int64(len(w.batch)), end-row))
		for _, c := range w.at {
			if err := c.fill(); err != nil {
				return err
			}
			if n = c.present(n); n == 0 {
				return w.ErrorAt(0, "row %d: %s is null; leave such rows out with %s, or see --from, --to and --weight",
					row+1, text.Quote(c.name), shard.WhereFlag(c.name+"!="))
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
				if w.fields[taken[role]] = c.text(i); taken[role] == w.records.Weight() && !c.isText() {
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
