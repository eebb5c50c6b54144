package lex

import (
	"encoding/binary"

	"github.com/cfpstream/cfpstream/stream"
)

// A Row describes a line of fields, of which two are the ends of an edge.
type Row struct {
	Width           int    // the number of fields
	From, To, Value int    // the places of those that are read; Value is −1 if all costs are 1
	Stops, Mask     uint64 // the fields' stops as a little-endian word, and the bytes that they take
	Least, Span     uint64 // an end is at least Least, and at most Span more
	EndsEmpty       bool   // the last field is empty, as that between CR and LF is
}

// Rows reads lines into edges, from a field on, for as long as they match a row and cost a whole
// number above 0. It returns how many it read. A row has at most eight fields, and there must be
// a row of fields for each of edges.
func (f *Fields) Rows(first int, r *Row, edges []stream.IntEdge) int {
	if len(edges) == 0 {
		return 0
	}
	_ = f.Values[:f.Count+1][first+len(edges)*r.Width-1]
	return rows(f, first, r, edges)
}

func rowsPortably(f *Fields, i int, r *Row, edges []stream.IntEdge) int {
	for n := range edges {
		u, v, cost := f.Values[i+r.From], f.Values[i+r.To], int64(1)
		if r.Value >= 0 {
			cost = int64(f.Values[i+r.Value])
		}
		if binary.LittleEndian.Uint64(f.Stops[i:i+8])&r.Mask != r.Stops || u-r.Least > r.Span || v-r.Least > r.Span || cost <= 0 ||
			r.EndsEmpty && f.Ends[i+r.Width-1] != f.Ends[i+r.Width-2]+1 {
			return n
		}
		e := &edges[n]
		e.U, e.V, e.Cost = u, v, float64(cost)
		i += r.Width
	}
	return len(edges)
}
