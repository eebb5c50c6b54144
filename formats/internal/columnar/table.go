package columnar

import (
	"bytes"
	"cmp"
	"context"
	"os"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/file"
	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// AsText returns a small Parquet file as a table with a header, separated by tabs, in memory from
// lease. Columns without one name, number or truth value in a row are empty, and so is a binary value.
func AsText(ctx context.Context, f file.File, lease *stream.Lease) (_ file.File, err error) {
	r := &reader{Shard: &shard.Shard{Reader: &text.Reader{Name: f.Name, Lease: lease}, Tell: func(string) {}}}
	if r.source, err = os.Open(f.Name); err != nil {
		return f, err
	}
	defer func() { _ = r.source.Close() }() // it was only read
	t := &textTable{reader: r}
	err = r.guard(func() error {
		err := r.open()
		for _, c := range r.columns {
			t.row = append(t.row, c.name)
		}
		err = cmp.Or(err, t.addRow())
		for g := 0; g < len(r.groups) && err == nil; g++ {
			err = t.addGroup(ctx, g)
		}
		return err
	})
	return file.File{Name: f.Name, Reader: bytes.NewReader(t.text)}, err
}

type textTable struct {
	*reader
	row  []string
	text []byte
}

func (t *textTable) addGroup(ctx context.Context, group int) error {
	lease := stream.NewLease(t.Lease.Reserve)
	defer lease.Release()
	cursors := map[int]*cursor{}
	for i, c := range t.columns {
		if t.row[i] = ""; !c.isReadable() {
			continue
		}
		p, err := t.pagesOf(c, group)
		if err != nil {
			return err
		}
		at, err := t.leaseCursor(p, lease)
		if err != nil {
			return err
		}
		defer at.close()
		cursors[i] = at
	}
	for range t.groups[group].NumRows {
		for i, at := range cursors {
			if err := at.fill(); err != nil {
				return err
			}
			if t.row[i] = text.Clip(at.nextOrNull()); strings.Contains(t.row[i], "\x00") {
				t.row[i] = ""
			}
		}
		if err := cmp.Or(t.addRow(), ctx.Err()); err != nil {
			return err
		}
	}
	return nil
}

func (t *textTable) addRow() (err error) {
	for i, field := range t.row {
		if strings.ContainsAny(field, "\"\t\r\n") {
			field = `"` + strings.ReplaceAll(field, `"`, `""`) + `"`
		}
		if t.text, err = stream.Grow(t.Lease, t.text, len(field)+1); err != nil {
			return t.Blame(err)
		}
		if t.text = append(append(t.text, field...), '\t'); i == len(t.row)-1 {
			t.text[len(t.text)-1] = '\n'
		}
	}
	return nil
}
