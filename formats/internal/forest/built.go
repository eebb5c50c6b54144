package forest

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/formats/internal/edges"
	"github.com/cfpstream/cfpstream/formats/internal/file"
	"github.com/cfpstream/cfpstream/formats/internal/list"
	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// Built edges need not be in the graph, so nothing would notice that they have been misread. Their
// file may be a forest, or some rows of the input in the input's layout. It is read in both ways,
// and refused if those disagree and no header settles it.

// ReadBuilt reads what has been built, beside an input with these options. It also says what it has read.
func ReadBuilt(ctx context.Context, source file.File, input shard.Options, lease *stream.Lease) (built cfp.Existing, note string, err error) {
	r := &reader{isBuilt: true}
	if err = r.read(ctx, source, lease); r.List != nil && (err == nil || errors.Is(err, stream.ErrInput)) {
		err = r.compareWithInput(ctx, input, err)
	}
	if err != nil {
		return built, "", err
	}
	note = fmt.Sprintf("%s: %s: %s", r.Name, r.how, english.Plural(len(r.claim.Forest), "built edge", ""))
	if len(r.claim.Opened) > 0 {
		note += " and " + english.Plural(len(r.claim.Opened), "opening", "")
	}
	return cfp.Existing{Edges: r.claim.Forest, Opened: r.claim.Opened}, note, nil
}

// compareWithInput reads the text once more, as the input is read, and keeps the reading that is meant.
func (r *reader) compareWithInput(ctx context.Context, o shard.Options, asForest error) error {
	o = shard.Options{Format: o.Format, Delimiter: o.Delimiter, Decimal: o.Decimal, Comment: o.Comment, From: o.From, To: o.To, Weight: o.Weight}
	if asForest == nil && (r.isLabelled || r.isOwn && o == shard.Options{}) {
		return nil
	}
	rows, content, err := r.readAsInput(ctx, o)
	if _, byNumber := text.ParseCount(o.From); errors.Is(err, stream.ErrInput) && !byNumber {
		o.Weight = "none" // as costs may be missing
		rows, content, err = r.readAsInput(ctx, o)
	}
	sameEnds := func(a, b stream.NamedEdge) bool { return a.U == b.U && a.V == b.V || a.U == b.V && a.V == b.U }
	columns := content.Columns
	switch {
	case err != nil && !errors.Is(err, stream.ErrInput):
		return err
	case err != nil, asForest == nil && slices.EqualFunc(rows, r.claim.Forest, sameEnds),
		columns != nil && columns.Guessed != "" && o.From == "" && len(content.Left) > 0:
		return asForest
	case asForest == nil && (columns == nil || !columns.HasHeader):
		return r.ErrorAt(0, `it is not clear whether this has lines "u v cost" or the layout of the input; make it a table with the header "from,to"`)
	}
	r.claim, r.how = cfp.Claim{Forest: rows}, content.Description
	return nil
}

func (r *reader) readAsInput(ctx context.Context, o shard.Options) ([]stream.NamedEdge, shard.Content, error) {
	c := &collector{list: r.List}
	job := edges.Job{Options: o, Writers: []shard.Writer{c}, Charge: r.Lease.Reserve, Count: func(int) {}, Tell: func(string) {}}
	found, err := job.Read(ctx, file.File{Name: r.Name, Reader: strings.NewReader(r.Text)})
	return c.edges, append(found, shard.Content{})[0], err
}

// A collector keeps the ends of all edges but loops.
type collector struct {
	list  *list.List
	edges []stream.NamedEdge
}

func (c *collector) Add(u, v string, _ float64) error {
	if u != v {
		c.edges = append(c.edges, stream.NamedEdge{U: strings.Clone(u), V: strings.Clone(v)})
	}
	return c.list.Hold(list.BytesPerRow + len(u) + len(v))
}

func (c *collector) AddInts(edges []stream.IntEdge) error { return shard.AddByName(c, edges) }

func (*collector) AddNode(string) error { return nil }
func (*collector) Flush() error         { return nil }
