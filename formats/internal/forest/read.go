package forest

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/formats/internal/file"
	"github.com/cfpstream/cfpstream/formats/internal/list"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// Read reads a forest in any of the formats. If lease is not nil, its memory is
// reserved in it.
func Read(ctx context.Context, source file.File, lease *stream.Lease) (cfp.Claim, error) {
	r := new(reader)
	err := r.read(ctx, source, lease)
	return r.claim, err
}

func (r *reader) read(ctx context.Context, source file.File, lease *stream.Lease) (err error) {
	// A forest's first name may start like any other kind of file.
	source.Accept = func(t *text.Reader) bool {
		return t.BufferedLines() != "" && isOwnTSV(t.BufferedLines()) || isOwnGraphML(t.Buffered())
	}
	if r.List, err = list.Load(ctx, source, lease); err != nil {
		return err
	}
	f := formats[max(0, slices.IndexFunc(formats, func(f format) bool { return f.recognise != nil && f.recognise(r.Text) }))]
	r.how, r.isOwn, r.isLabelled = "a forest as "+f.name, true, !f.likeRows
	return f.read(r)
}

// A reader is what a format reads with: the file's text, and the claim so far.
type reader struct {
	*list.List
	claim cfp.Claim

	isBuilt    bool   // the edges have been built, so their costs do not matter
	how        string // the text has been read
	isOwn      bool   // it has the shape of one of our formats,
	isLabelled bool   // and one that the rows of an input cannot have
}

// add takes an edge whose cost is empty if it is not stated.
func (r *reader) add(line int64, u, v, cost string) error {
	value := math.NaN()
	if cost != "" && !r.isBuilt {
		var err error
		if value, err = text.ParseFloat(cost); err != nil {
			return r.ErrorAt(line, "cost %s %v", text.Quote(cost), err)
		}
	}
	if err := r.Hold(list.BytesPerRow); err != nil {
		return err
	}
	if u == v {
		r.claim.Opened = append(r.claim.Opened, cfp.Facility{Node: u, Cost: value})
	} else {
		r.claim.Forest = append(r.claim.Forest, stream.NamedEdge{U: u, V: v, Cost: value})
	}
	return nil
}

// firstLine returns the first line that is not blank, without its indentation.
func firstLine(content string) string {
	first, _ := text.CutLine(strings.TrimLeft(content, " \t\r\n"))
	return first
}

// byLine returns a format's read, which calls handle for each line that is not empty.
func byLine(handle func(r *reader, number int64, line string) error) func(*reader) error {
	return func(r *reader) error {
		for rest, number := r.Text, int64(1); rest != ""; number++ {
			var line string
			if line, rest = text.CutLine(rest); line != "" {
				if err := handle(r, number, line); err != nil {
					return err
				}
			}
		}
		return nil
	}
}
