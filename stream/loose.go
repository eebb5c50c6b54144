package stream

import (
	"strings"

	"golang.org/x/text/unicode/norm"
)

// Loose returns what a name has in common with those that a person would take
// for the same: it drops case, blanks, the way letters are composed, and a
// trailing "." or ".0".
func Loose(name string) string {
	name = strings.ToLower(strings.Join(strings.Fields(norm.NFKC.String(name)), ""))
	return strings.TrimSuffix(strings.TrimSuffix(name, ".0"), ".")
}

// Lookalikes returns two names that differ, though not loosely, or nil. It looks
// at only so many nodes, as such slips are made in small files or in every line.
func (n *Names) Lookalikes() []string {
	const most = 1 << 15
	if n.table.largest < shortKey {
		return nil // whole numbers are written in one way only
	}
	seen := map[string]string{}
	for v := range uint32(min(n.Len(), most)) {
		name := n.Name(v)
		loose := Loose(name)
		if other, ok := seen[loose]; ok {
			return []string{other, name}
		}
		if _, ok := n.Lookup(loose); ok && loose != name {
			return []string{loose, name}
		}
		seen[loose] = name
	}
	return nil
}
