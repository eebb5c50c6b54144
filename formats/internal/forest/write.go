package forest

import (
	"bufio"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// A Locator returns where a node lies, if that is known.
type Locator func(name string) (x, y float64, ok bool)

// Write writes a result's forest in the named format, or nothing if that cannot hold it.
func Write(w io.Writer, formatName string, result *cfp.Result, locate Locator) error {
	at := slices.IndexFunc(formats, func(f format) bool { return f.name == formatName })
	if at < 0 {
		return stream.InputErrorf("unknown output format %q", formatName)
	}
	for e := range rowsOf(result) {
		for _, name := range [...]string{e.U, e.V} {
			if err := formats[at].canHold(name, locate); err != nil {
				return err
			}
		}
	}
	out := writer{bufio.NewWriterSize(w, 64<<10), result, locate}
	formats[at].write(out)
	return out.Flush()
}

func (f *format) canHold(name string, locate Locator) error {
	if _, _, ok := locate(name); f.needsPoints && !ok {
		return stream.InputErrorf("node %s has no coordinates, which %s needs; see --coordinates", text.Quote(name), f.name)
	}
	if strings.ContainsAny(name, f.reserved) {
		return stream.InputErrorf("%s cannot hold the name %s; use --output-format csv or json", f.name, text.Quote(name))
	}
	return nil
}

// rowsOf yields the edges, and then each opening as a loop.
func rowsOf(result *cfp.Result) iter.Seq[stream.NamedEdge] {
	return func(yield func(stream.NamedEdge) bool) {
		for _, e := range result.Forest {
			if !yield(e) {
				return
			}
		}
		for _, f := range result.Opened {
			if !yield(stream.NamedEdge{U: f.Node, V: f.Node, Cost: f.Cost}) {
				return
			}
		}
	}
}

// A writer is what a format writes with. It keeps its first error for Flush.
type writer struct {
	*bufio.Writer
	result *cfp.Result
	locate Locator
}

func (w writer) put(pieces ...string) {
	for _, piece := range pieces {
		_, _ = w.WriteString(piece) // Flush reports a failure
	}
}

func (w writer) rows(write func(stream.NamedEdge)) {
	for e := range rowsOf(w.result) {
		write(e)
	}
}
