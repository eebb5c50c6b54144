package formats

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/formats/internal/edges"
	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// CheckRows fails, from the heads of the files alone, if [Input.WriteRows] cannot work: for a
// pipe, a format without rows of text, or files whose rows would not make one table.
func (in *Input) CheckRows(ctx context.Context) error {
	if !in.Replayable() {
		return stream.InputErrorf("--rows reads the input once more, which a pipe cannot be; name the files, which may be compressed")
	}
	if err := in.begin(); err != nil {
		return err
	}
	var all []shard.Content
	for _, f := range in.files {
		found, err := in.look(ctx, f)
		if all = append(all, found...); err != nil {
			return err
		}
	}
	return checkRows(all)
}

func checkRows(all []shard.Content) error {
	var first, firstName string
	for _, c := range all {
		kind, _, _ := strings.Cut(c.Description, ":")
		layout := kind + strings.Trim(c.Heading, text.ByteOrderMark+"\r\n")
		switch {
		case c.Description == shard.NoEdges:
		case !c.HasRows && c.Columns != nil && c.Columns.InFolder:
			return &Error{File: c.File, Message: "--rows needs a row with all of each edge, but an end or the cost is in the name of a folder"}
		case !c.HasRows:
			return &Error{File: c.File, Message: fmt.Sprintf("--rows needs a row of text for each edge, as in a table, but this is %s", kind)}
		case firstName == "":
			first, firstName = layout, c.File
		case layout != first && (c.Heading != "" || !strings.HasPrefix(first, kind)): // a file that was split has one header
			return &Error{File: c.File, Message: fmt.Sprintf("has another header or delimiter than %s, so --rows cannot make one table of them", firstName)}
		}
	}
	return nil
}

// WriteRows writes the input's header, and for each edge of a result the first row that
// states it at its cost: as they are written, and in the input's order. UTF-16 becomes UTF-8.
// A reused edge gets its first row at any cost, if it has one.
//
// It reads the input once more, within the Threads and Memory of options. That pass goes to
// their Progress, and is added to the result's ledger.
func (in *Input) WriteRows(ctx context.Context, w io.Writer, result *cfp.Result, options cfp.Options) error {
	if err := in.CheckRows(ctx); err != nil {
		return err
	}
	workers := cmp.Or(options.Threads, runtime.GOMAXPROCS(0))
	if options.Memory != 0 {
		workers = min(workers, int(1+options.Memory/(16*text.BlockSize)))
	}
	m := passes.New(in, passes.Config{Workers: workers, Memory: options.Memory, Progress: options.Progress})
	m.Rewind(result.Ledger)
	m.SetStanding(result.Cost, result.LowerBound)
	err := m.Run(routine.Rows, func() error {
		lease := m.Lease(routine.Rows)
		defer lease.Release()
		if err := lease.Reserve(shard.BytesPerSelected * int64(len(result.Forest))); err != nil {
			return err
		}
		return m.Book(func(read func(edges int)) error {
			out := bufio.NewWriterSize(w, 64<<10)
			job, rows := edges.Job{Options: in.options, Charge: lease.Reserve, Count: func(int) {}, Tell: func(string) {}}, shard.NewSelection(result.Forest, result.Reused, out)
			job.Room = func() int64 { return cmp.Or(options.Memory, 64<<30) / 16 }
			for range workers {
				job.Writers = append(job.Writers, rows.NewWriter(read))
			}
			return cmp.Or(in.selectRows(ctx, job, rows), out.Flush())
		})
	})
	result.Ledger = m.Ledger()
	return errors.Join(err, m.Close())
}

func (in *Input) selectRows(ctx context.Context, job edges.Job, rows *shard.Selection) error {
	var all []shard.Content
	headed := false
	for _, f := range in.files {
		if !headed {
			found, err := in.look(ctx, f)
			first := slices.IndexFunc(found, func(c shard.Content) bool { return c.Description != shard.NoEdges || c.Names != nil })
			if headed = first >= 0; headed && err == nil {
				err = rows.Write(found[first].Heading)
			}
			if err != nil {
				return err
			}
		}
		found, err := job.Read(ctx, f)
		if all = append(all, found...); err != nil {
			return public(err)
		}
	}
	if err := checkRows(all); err != nil { // as the heads of an archive's later members may not have been seen
		return err
	}
	if rows.Missing > 0 {
		return stream.ErrChanged
	}
	return nil
}
