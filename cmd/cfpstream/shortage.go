package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"github.com/cfpstream/cfpstream/cmd/cfpstream/internal/units"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/passes"
)

// explain restates a shortage in terms of the whole process: what the memory is for, and a ceiling to try.
func (m *memory) explain(err error) error {
	tight, ok := errors.AsType[*passes.MemoryError](err)
	if !ok {
		return err
	}
	parts := map[string]int64{"the program itself": programBytes + runtimeBytes, listsHolder: tight.Needed}
	needed := tight.Needed + programBytes + runtimeBytes
	if tight.Shortage != nil { // else it is the lists' own
		needed, parts[listsHolder] = needed+m.loaded, m.loaded
		for name, held := range tight.Shortage.Bytes {
			parts[cmp.Or(holders[name], "the routine "+name)] = held
		}
	}
	needed = max(needed*32/31, m.ceiling)
	whole, enough := &passes.MemoryError{Limit: m.ceiling, Needed: needed, AtLeast: tight.AtLeast}, needed+needed/20
	if tight.AtLeast { // a little more would only be refused a little later
		enough = 2 * needed
	}
	advice := "raise --memory to " + spellCeiling(enough)
	if m.origin != "" {
		advice = fmt.Sprintf("that is %s, which --memory overrides: try --memory %s", m.origin, spellCeiling(enough))
	}
	return fmt.Errorf("%w; %s. %s", whole, advice, describeHolders(tight, parts))
}

// spellCeiling rounds up to a size that --memory takes.
func spellCeiling(bytes int64) string {
	if bytes > 10<<30 {
		return fmt.Sprintf("%dGiB", bytes>>30+1)
	}
	return fmt.Sprintf("%dMiB", bytes>>20+1)
}

// holders has plainer words for what some routines hold.
var holders = map[string]string{
	routine.Decoder: "a decoder's window (which was chosen when the file was compressed)",
	routine.Names:   "the nodes' names",
	routine.Scan:    "reading the edges",
	routine.Sketch:  "the nodes and edges that are kept",
	routine.Problem: "the nodes that are listed",
	routine.MST:     "the spanning forest",
	routine.Verify:  "checking the forest",
}

const listsHolder = "the lists of nodes and edges that flags name"

func describeHolders(tight *passes.MemoryError, bytes map[string]int64) string {
	text := "Of that, "
	if s := tight.Shortage; s != nil && s.Nodes > 0 {
		text = fmt.Sprintf("With about %s nodes, ", humanize.Comma(roughly(s.Nodes)))
	}
	var parts []string
	for _, holder := range slices.SortedFunc(maps.Keys(bytes), func(a, b string) int { return cmp.Or(cmp.Compare(bytes[b], bytes[a]), cmp.Compare(a, b)) }) {
		if len(parts) == 0 || bytes[holder] >= max(tight.Needed/20, 1<<20) {
			parts = append(parts, units.Size(bytes[holder])+" for "+holder)
		}
	}
	return text + strings.Replace(english.OxfordWordSeries(parts, "and"), " for ", " is for ", 1)
}

// roughly keeps the first two digits of a count.
func roughly(count int) int64 {
	unit := 1
	for count/unit >= 100 {
		unit *= 10
	}
	return int64((count + unit/2) / unit * unit)
}
