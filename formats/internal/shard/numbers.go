package shard

import (
	"encoding/binary"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/lex"
	"github.com/cfpstream/cfpstream/stream"
)

// A numberReader is the fast path for lines whose ends are whole numbers. It has a stretch of
// the block cut into fields. A line of the shape is then a run of fields with the right stops.
type numberReader struct {
	*Shape
	lineEnds [2]pattern // for LF and for CRLF
	others   []int      // the places of the fields that are not read
	asItIs   bool       // a value that is a whole number above 0 is the cost

	fields lex.Fields
	next   int // the first field that has not been read
}

// A pattern is the stops of a line. Its row has the first eight.
type pattern struct {
	stops string
	row   lex.Row
}

func newNumberReader(s *Shape) *numberReader {
	r := &numberReader{Shape: s, asItIs: s.costs.mapping == nil && !s.ignoreValue}
	for i, end := range []string{"\n", "\r\n"} {
		var first [8]byte
		stops := strings.Join(s.before, "") + end
		unused := 8 * (len(first) - copy(first[:], stops))
		r.lineEnds[i] = pattern{stops, lex.Row{
			Width: len(stops), From: s.from, To: s.to, Value: s.value, EndsEmpty: len(end) > 1,
			Stops: binary.LittleEndian.Uint64(first[:]), Mask: ^uint64(0) >> unused, Least: s.least, Span: s.most - s.least,
		}}
	}
	for i := range s.before {
		if i != s.from && i != s.to && i != s.value {
			r.others = append(r.others, i)
		}
	}
	return r
}

// forget prepares for a new block.
func (r *numberReader) forget() { r.fields.Count, r.next = 0, 1 }

// read parses lines from block[at] into edges, until either is used up or a line has another
// shape. It returns the number of edges, and where the next line starts.
func (r *numberReader) read(block string, at int, edges []stream.IntEdge) (n, next int) {
	f := &r.fields
	for n < len(edges) {
		for r.next <= f.Count && int(f.Ends[r.next]) < at {
			r.next++ // another parser has read it
		}
		if r.next+len(r.before) > f.Count {
			f.Cut(block, at, r.stops)
			r.next = 1
		}
		lines := r.readFields(block, edges[n:])
		if lines == 0 {
			break
		}
		n, at = n+lines, int(f.Ends[r.next-1])+1
	}
	return n, at
}

// readFields is read for lines that are cut already, and that end as the first does.
func (r *numberReader) readFields(block string, edges []stream.IntEdge) (n int) {
	f, width := &r.fields, len(r.before)
	if r.next+width > f.Count {
		return 0
	}
	p := &r.lineEnds[0]
	if f.Stops[r.next+width-1] == '\r' {
		p = &r.lineEnds[1]
	}
	edges = edges[:min(len(edges), (f.Count+1-r.next)/len(p.stops))]
	plain := len(r.others) == 0 && (r.value < 0 || r.asItIs) // no field needs more than its conversion
	for n < len(edges) {
		if plain {
			lines := f.Rows(r.next, &p.row, edges[n:])
			n, r.next = n+lines, r.next+lines*p.row.Width
		}
		if n == len(edges) || !r.readAny(block, p, &edges[n]) {
			break
		}
		n++
	}
	return n
}

// readAny takes one line, if it has the shape.
func (r *numberReader) readAny(block string, p *pattern, e *stream.IntEdge) (ok bool) {
	f, i, step := &r.fields, r.next, len(p.stops)
	isEmpty := func(place int) bool { return f.Ends[i+place] == f.Ends[i+place-1]+1 }
	if binary.LittleEndian.Uint64(f.Stops[i:])&p.row.Mask != p.row.Stops || step > 8 && string(f.Stops[i:i+step]) != p.stops ||
		step > len(r.before) && !isEmpty(step-1) || !r.opens[block[f.Ends[i-1]+1]] {
		return false
	}
	for _, place := range r.others {
		// The only other field of a numbered format is its tag, which is one letter.
		if r.blanks && isEmpty(place) || r.syntax == numbered && f.Ends[i] != f.Ends[i-1]+2 {
			return false
		}
	}
	e.U, e.V, e.Cost, ok = r.node(block, i+r.from), r.node(block, i+r.to), 1, true
	if r.value >= 0 {
		if whole := int64(f.Values[i+r.value]); whole > 0 && r.asItIs {
			e.Cost = float64(whole)
		} else {
			e.Cost, ok = r.cost(block, int(f.Ends[i+r.value-1])+1, int(f.Ends[i+r.value]))
		}
	}
	if ok = ok && min(e.U, e.V) >= r.least && max(e.U, e.V) <= r.most; ok {
		r.next += step
	}
	return ok
}

// node returns the number that a field names, or [lex.NoNumber].
func (r *numberReader) node(block string, field int) uint64 {
	if number := r.fields.Values[field]; number != lex.NoNumber {
		return number
	}
	return lex.LongNumber(block, int(r.fields.Ends[field-1])+1, int(r.fields.Ends[field]))
}
