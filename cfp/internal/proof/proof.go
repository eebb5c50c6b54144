// Package proof is a certificate as the solver makes it, with numbers in the place of names.
package proof

import (
	"iter"

	"github.com/cfpstream/cfpstream/internal/graph"
)

// A Proof yields the lines of a certificate; docs/certificates.md describes them.
type Proof = iter.Seq[Line]

// A Line is a [cfp.Step]. A node that its kind does not use is graph.None.
type Line struct {
	Kind  byte
	U, V  uint32
	Value float64
}

// The kinds of line. Where they name the virtual node, package cfp spells it.
const (
	Terminal  = 'T'
	Grow      = 'G'
	Merge     = 'M'
	Rest      = 'R'
	Stop      = 'S'
	Root      = 'A'
	Potential = 'P'

	Scale    = 'F'
	Charge   = 'C'
	Entering = 'I'
	Leaving  = 'X'
	Ball     = 'L'
	Value    = 'V' // its V is the number of a potential
)

// Renumbered returns a proof with other numbers for the nodes.
func Renumbered(lines Proof, number func(uint32) uint32) Proof {
	return func(yield func(Line) bool) {
		for line := range lines {
			if line.U != graph.None {
				line.U = number(line.U)
			}
			if line.V != graph.None && line.Kind != Value {
				line.V = number(line.V)
			}
			if !yield(line) {
				return
			}
		}
	}
}
