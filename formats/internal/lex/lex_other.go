//go:build !amd64 || purego

package lex

func findEnds(f *Fields, text string, from, to int, stops *Stops) int {
	return findEndsPortably(f, text, from, to, stops)
}

func convert(f *Fields, text string) { convertPortably(f, text) }
