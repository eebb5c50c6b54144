package shard

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"
)

// A Tally counts the lines of one doubtful kind, for one warning with the first of them.
type Tally struct {
	Doubt  string // follows the line's text, as in "is skipped"
	Advice string // may be empty

	first  occurrences // with the count of all
	blocks int         // read since the first
}

// occurrences has the count of some lines of a tally's kind, and the number and text of the
// first.
type occurrences struct {
	tally  *Tally
	count  int64
	line   int64
	quoted string
}

// settle adds to the tallies what was noted in the next block, which has so many lines above it.
// In a long file it gives an early warning, without waiting for the final count.
func (s *Shard) settle(noted []occurrences, above int64) {
	for _, n := range noted {
		if t := n.tally; !slices.Contains(s.tallies, t) {
			n.line += above
			t.first, s.tallies = n, append(s.tallies, t)
		} else {
			t.first.count += n.count
		}
	}
	const blocksBeforeTelling = 256
	for _, t := range s.tallies {
		if t.blocks++; t.blocks == blocksBeforeTelling {
			s.Tell(s.describe(t, " (more may follow)"))
		}
	}
}

// CloseTallies warns of all that were counted.
func (s *Shard) CloseTallies() {
	for _, t := range s.tallies {
		others := ""
		if t.first.count > 1 {
			others = fmt.Sprintf(" (the first of %s such lines)", humanize.Comma(t.first.count))
		}
		s.record(s.describe(t, others))
	}
}

func (s *Shard) describe(t *Tally, others string) string {
	return strings.TrimSuffix(fmt.Sprintf("%s:%d: %s %s%s; %s", s.Name, t.first.line, t.first.quoted, t.Doubt, others, t.Advice), "; ")
}
