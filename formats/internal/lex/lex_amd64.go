//go:build !purego

package lex

import (
	"golang.org/x/sys/cpu"

	"github.com/cfpstream/cfpstream/stream"
)

var hasAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasPOPCNT

func findEnds(f *Fields, text string, from, to int, stops *Stops) int {
	if hasAVX2 {
		return findEndsAVX2(&f.Ends[1], text[:to], from, &stops.nibbles)
	}
	return findEndsPortably(f, text, from, to, stops)
}

func convert(f *Fields, text string) {
	if hasAVX2 {
		convertAVX2(&f.Ends[1], &f.Stops[1], &f.Values[1], f.Count, text)
	} else {
		convertPortably(f, text)
	}
}

//go:noescape
func findEndsAVX2(ends *uint32, text string, from int, nibbles *[16]uint8) (count int)

//go:noescape
func convertAVX2(ends *uint32, stops *byte, values *uint64, count int, text string)

// Edges must not be empty.
//
//go:noescape
func rows(f *Fields, first int, r *Row, edges []stream.IntEdge) (n int)
