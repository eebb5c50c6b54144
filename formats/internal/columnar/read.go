// Package columnar reads edges from Parquet, through parquet-go.
//
// The first rows of all columns, as text, give the columns their roles as in any table. Then
// each worker takes a row group at a time, and decodes only the columns that were taken.
package columnar

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"

	"github.com/parquet-go/parquet-go"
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
	columns []column // those with one value in a row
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
	if r.file.NumRows() == 0 {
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

func (r *reader) open() error {
	const bytesPerFooterByte = 24 // once decoded
	info, err := r.source.Stat()
	if err != nil {
		return err
	}
	var tail [8]byte
	if _, err := r.source.ReadAt(tail[:], max(0, info.Size()-8)); err != nil && err != io.EOF {
		return err
	}
	footer := int64(binary.LittleEndian.Uint32(tail[:]))
	if string(tail[4:]) != magic || footer > info.Size() {
		return r.ErrorAt(0, "the Parquet file lacks its index at the end; it is cut off, or still being written")
	}
	if err := r.Lease.Reserve(bytesPerFooterByte * footer); err != nil {
		return r.Blame(err)
	}
	if r.file, err = parquet.OpenFile(r.source, info.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true)); err != nil {
		return damage{err}
	}
	return nil
}

func (r *reader) addColumns(c *parquet.Column) {
	switch {
	case c.MaxRepetitionLevel() > 0:
		r.Left = append(r.Left, text.Quote(strings.Join(c.Path(), ".")))
	case c.Leaf():
		r.columns = append(r.columns, columnOf(c))
	default:
		for _, child := range c.Columns() {
			r.addColumns(child)
		}
	}
}

// layOut samples one column at a time, as a wide file's pages may not fit together.
func (r *reader) layOut() error {
	const sampledCells, shown = 1 << 17, 64 // bytes of each
	r.addColumns(r.file.Root())
	rows := make([]table.Row, min(r.file.NumRows(), text.SampleRows, int64(sampledCells/max(1, len(r.columns))+1)))
	lease := stream.NewLease(r.Lease.Reserve)
	defer lease.Release()
	if err := lease.Reserve(int64(len(rows) * len(r.columns) * (16 + shown))); err != nil {
		return r.Blame(err)
	}
	var names []string
	for _, c := range r.columns {
		names = append(names, c.name)
		rest := rows
		for g := 0; g < len(r.file.RowGroups()) && len(rest) > 0; g++ {
			size := min(int64(len(rest)), r.file.RowGroups()[g].NumRows())
			if err := r.sample(c, g, rest[:size], shown); err != nil {
				return err
			}
			rest = rest[size:]
		}
	}
	var err error
	if r.records, err = table.LayOutRecords(r.Shard, "Parquet", names, rows); err != nil {
		return r.ErrorAt(0, "%v", err)
	}
	for _, i := range r.records.Taken() {
		if c := r.columns[i]; c.unusable != "" {
			return r.ErrorAt(0, "column %s holds %s, which is neither a name nor a cost; see --from, --to and --weight", text.Quote(c.name), c.unusable)
		}
	}
	return nil
}

// sample appends a column's first values in a row group to rows. A long one keeps its end,
// where names with a common start differ.
func (r *reader) sample(c column, group int, rows []table.Row, shown int) error {
	if c.unusable != "" {
		for i := range rows {
			rows[i].Fields = append(rows[i].Fields, c.unusable)
		}
		return nil
	}
	lease := stream.NewLease(r.Lease.Reserve)
	defer lease.Release()
	need, err := r.bytesToDecode(c, group)
	if err == nil {
		err = lease.Reserve(need)
	}
	if err != nil {
		return err
	}
	at := r.newCursor(c, group)
	defer at.close()
	for i := range rows {
		if err := at.fill(); err != nil {
			return err
		}
		value := at.nextOrNull()
		rows[i].Fields = append(rows[i].Fields, strings.Clone(value[max(0, len(value)-shown):]))
	}
	return nil
}

// readGroups shares the row groups among the workers. Where pages are large, fewer work at once.
func (r *reader) readGroups(ctx context.Context, count func(int)) error {
	const decodingBytes = 64 << 20
	groups, room := r.file.Metadata().RowGroups, semaphore.NewWeighted(decodingBytes)
	starts, errs := make([]int64, len(groups)+1), make([]error, len(groups))
	for g := range groups {
		starts[g+1] = starts[g] + groups[g].NumRows
	}
	if starts[len(groups)] != r.file.NumRows() {
		return r.ErrorAt(0, "the Parquet data is damaged: it declares %d rows, but its row groups have %d", r.file.NumRows(), starts[len(groups)])
	}
	readGroup := func(w *worker, g int) error {
		var need int64
		for _, i := range r.records.Taken() {
			bytes, err := r.bytesToDecode(r.columns[i], g)
			if need += bytes; err != nil {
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
		defer count(int(float64(r.file.Size()) * float64(groups[g].NumRows) / float64(r.file.NumRows())))
		return w.read(ctx, g, starts[g], starts[g+1])
	}
	// Groups that have begun are finished, so the error is that of the first bad row.
	var next atomic.Int64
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
		})
	}
	workers.Wait()
	r.Edges = uint64(r.file.NumRows())
	return cmp.Or(errs...)
}
