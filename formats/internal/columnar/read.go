// Package columnar reads edges from Parquet, through parquet-go.
//
// The first rows of all columns, as text, give the columns their roles as in any table. Then
// each worker takes a row group at a time, and decodes only the columns that are taken or tested.
package columnar

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
	"golang.org/x/sync/semaphore"

	"github.com/cfpstream/cfpstream/formats/internal/file"
	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/table"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

const magic = "PAR1"

// IsParquet reports whether f is a regular file that starts like Parquet, and not like text.
func IsParquet(f file.File) bool {
	next, found := strings.CutPrefix(f.Head(len(magic)+1), magic)
	return found && next != "" && next[0] < ' ' && !strings.ContainsAny(next, "\t\n\r")
}

// A reader is an open file, and the roles of its columns.
type reader struct {
	*shard.Shard
	source  *os.File
	file    *parquet.File
	groups  []format.RowGroup
	rows    int64
	columns []column
	records *table.Records
}

// Read adds the edges of the file that the shard names. Count is told of the bytes read.
func Read(ctx context.Context, s *shard.Shard, count func(int)) (err error) {
	r := &reader{Shard: s}
	if r.source, err = os.Open(s.Name); err != nil {
		return err
	}
	defer func() { _ = r.source.Close() }() // it was only read
	if err := r.guard(r.open); err != nil {
		return err
	}
	if r.rows == 0 {
		s.Description = shard.NoEdges
		return nil
	}
	if err := r.guard(r.layOut); err != nil {
		return err
	}
	s.Divisible = true
	return r.readGroups(ctx, count)
}

// A damage is a fault of the file's structure.
type damage struct{ error }

// guard blames the file for damage, at which the library may also panic.
func (r *reader) guard(work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = damage{fmt.Errorf("%v", cause)}
		}
		if d, ok := errors.AsType[damage](err); ok {
			// A system error is passed on, except EINVAL, which a damaged offset can cause.
			if err = d.error; !errors.As(err, new(syscall.Errno)) || errors.Is(err, syscall.EINVAL) {
				err = r.ErrorAt(0, "the Parquet data is damaged, or of a kind that cannot be read (%s)", text.Clip(d.Error()))
			}
		}
	}()
	return work()
}

func (r *reader) addColumns(c *parquet.Column) {
	switch {
	case c.MaxRepetitionLevel() > 0 || isCollection(c):
		r.columns = append(r.columns, column{name: strings.Join(c.Path(), "."), repeated: true})
	case c.Leaf():
		r.columns = append(r.columns, columnOf(c))
	default:
		for _, child := range c.Columns() {
			r.addColumns(child)
		}
	}
}

// isCollection reports whether a group is a list or a map, which is one repeated field.
func isCollection(c *parquet.Column) bool {
	return len(c.Path()) > 0 && len(c.Columns()) == 1 && c.Columns()[0].Repeated()
}

// layOut samples one column at a time, as a wide file's pages may not fit together.
func (r *reader) layOut() (err error) {
	const sampledCells = 1 << 17
	rows := make([]table.Row, min(r.rows, text.SampleRows, int64(sampledCells/max(1, len(r.columns))+1)))
	lease := stream.NewLease(r.Lease.Reserve)
	defer lease.Release()
	if err := lease.Reserve(int64(len(rows) * len(r.columns) * (16 + shownBytes))); err != nil {
		return r.Blame(err)
	}
	names, asides := make([]string, len(r.columns)), map[int]table.Aside{}
	for i, c := range r.columns {
		if names[i] = c.name; c.repeated {
			asides[i] = table.Aside{Name: c.name, Is: "holds lists or maps", Unusable: true}
		}
	}
	for i := range rows {
		rows[i].Fields = make([]string, len(names))
	}
	// A column that will not be read is sampled only for a warning, so it may fail, and must be small.
	const smallPages, usualPages = 4 << 20, 32 << 20
	named, endsKnown, costKnown := table.Named(r.Shard, names, asides)
	for i, c := range r.columns {
		switch isText := c.kind == parquet.ByteArray; {
		case c.repeated:
		case slices.Contains(named, i) || !endsKnown:
			err = r.sample(i, rows, math.MaxInt64)
		case !costKnown && !isText:
			_ = r.guard(func() error { return r.sample(i, rows, math.MaxInt64) })
		case !costKnown:
			_ = r.guard(func() error { return r.sample(i, rows, usualPages) })
		default:
			_ = r.guard(func() error { return r.sample(i, rows, smallPages) })
		}
		if err = cmp.Or(err, r.Lease.Err()); err != nil {
			return err
		}
	}
	if r.records, err = table.LayOutRecords(r.Shard, "Parquet", names, asides, rows); err != nil {
		return r.ErrorAt(0, "%v", err)
	}
	for _, i := range r.records.Taken() {
		if c := r.columns[i]; c.unusable != "" {
			return r.ErrorAt(0, "column %s holds %s, which is neither a name nor a cost; see --from, --to and --weight", text.Quote(c.name), c.unusable)
		}
	}
	for _, i := range r.records.Filter().Columns() {
		if c := r.columns[i]; !c.isReadable() {
			return r.ErrorAt(0, "column %s holds %s, which --where cannot compare", text.Quote(c.name), c.unusable)
		}
	}
	return nil
}

// shownBytes is how much of a value is sampled. A long one keeps its end, where names with a common
// start differ, and some of its start.
const shownBytes = 64

// sample fills in a column's first values, unless decoding would take more than so many bytes.
func (r *reader) sample(column int, rows []table.Row, mostBytes int64) error {
	c := r.columns[column]
	c.shortest = r.Options.Where != ""
	for i := 0; i < len(rows) && !c.isReadable(); i++ {
		rows[i].Fields[column] = c.unusable
	}
	for g := 0; g < len(r.groups) && len(rows) > 0 && c.isReadable(); g++ {
		size := min(int64(len(rows)), r.groups[g].NumRows)
		p, err := r.pagesOf(c, g)
		if err != nil || p.bytes > mostBytes {
			return err
		}
		if err := r.sampleGroup(column, p, rows[:size]); err != nil {
			return err
		}
		rows = rows[size:]
	}
	return nil
}

func (r *reader) sampleGroup(column int, p pages, rows []table.Row) error {
	lease := stream.NewLease(r.Lease.Reserve)
	defer lease.Release()
	at, err := r.leaseCursor(p, lease)
	if err != nil {
		return err
	}
	defer at.close()
	for i := range rows {
		if err := at.fill(); err != nil {
			return err
		}
		value := at.nextOrNull()
		if len(value) > shownBytes {
			value = value[:shownBytes/3] + value[len(value)-2*shownBytes/3:]
		}
		rows[i].Fields[column] = strings.Clone(value)
	}
	return nil
}

// readGroups shares the row groups among the workers. Where pages are large, fewer work at once.
func (r *reader) readGroups(ctx context.Context, count func(int)) error {
	const decodingBytes = 64 << 20
	groups, room := r.groups, semaphore.NewWeighted(decodingBytes)
	starts, errs := make([]int64, len(groups)+1), make([]error, len(groups))
	for g := range groups {
		starts[g+1] = starts[g] + groups[g].NumRows
	}
	readGroup := func(w *worker, g int) error {
		var need int64
		var chunks []pages
		for _, i := range append(r.records.Taken(), r.records.Filter().Columns()...) {
			p, err := r.pagesOf(r.columns[i], g)
			if need, chunks = need+p.bytes, append(chunks, p); err != nil {
				return err
			}
		}
		if err := room.Acquire(ctx, min(need, decodingBytes)); err != nil {
			return err
		}
		defer room.Release(min(need, decodingBytes))
		lease := stream.NewLease(r.Lease.Reserve)
		defer lease.Release()
		if err := lease.Reserve(need); err != nil {
			return r.Blame(err)
		}
		defer count(int(float64(r.file.Size()) * float64(groups[g].NumRows) / float64(r.rows)))
		return w.read(ctx, chunks, starts[g], starts[g+1])
	}
	// Groups that have begun are finished, so the error is that of the first bad row.
	var next atomic.Int64
	var leftOut atomic.Uint64
	first, end := r.Piece.Of(len(groups))
	next.Store(int64(first))
	var workers sync.WaitGroup
	for _, writer := range r.Writers {
		workers.Go(func() {
			w := &worker{reader: r, writer: writer, fields: make([]string, len(r.columns))}
			for g := int(next.Add(1) - 1); g < end; g = int(next.Add(1) - 1) {
				if errs[g] = r.guard(func() error { return readGroup(w, g) }); errs[g] != nil {
					next.Store(int64(len(groups)))
				}
			}
			leftOut.Add(w.leftOut)
		})
	}
	workers.Wait()
	r.RowsLeftOut = leftOut.Load()
	r.Edges = uint64(starts[end]-starts[first]) - r.RowsLeftOut
	return cmp.Or(errs...)
}
