//go:build !amd64 || purego

package lex

import "github.com/cfpstream/cfpstream/stream"

func findEnds(f *Fields, text string, from, to int, stops *Stops) int {
	return findEndsPortably(f, text, from, to, stops)
}

func convert(f *Fields, text string) { convertPortably(f, text) }

func rows(f *Fields, first int, r *Row, edges []stream.IntEdge) int {
	return rowsPortably(f, first, r, edges)
}
