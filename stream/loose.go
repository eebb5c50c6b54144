package stream

import (
	"hash/maphash"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Loose returns what a name has in common with those that a person would take
// for the same: it drops case, blanks, the way letters are composed, and a
// trailing "." or ".0".
//
// Deprecated: plumbing for package cfp, which no program needs.
func Loose(name string) string {
	name = strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKC.String(name))
	return strings.TrimSuffix(strings.TrimSuffix(name, ".0"), ".")
}

// Texts yields the names that are not whole numbers, each valid until the next. No name may be added meanwhile.
func (n internalNames) Texts(yield func(name string) bool) {
	var buf [maxShort]byte
	for index := range uint32(n.table.keys.len()) {
		if k := n.table.keys.at(index); k >= shortKey && !yield(view(n.spell(k, buf[:0]))) {
			return
		}
	}
}

// Lookalikes returns two different names that have the same [Loose] form, or nil. It looks only
// at the first nodes, since such slips are made either in small files or in every line.
func (n *Names) Lookalikes() []string {
	if n.rank == nil {
		return n.findLookalikes()
	}
	n.looking.Do(func() { n.lookalikes = n.findLookalikes() }) // no name is added any more
	return slices.Clone(n.lookalikes)
}

func (n *Names) findLookalikes() []string {
	const most = 1 << 15
	if key(n.table.largest.Load()) < shortKey {
		return nil // whole numbers are written in one way only
	}
	seen := map[uint64]uint32{} // by a hash of the loose name, which may be long
	for v := range uint32(min(n.Len(), most)) {
		name := n.Name(v)
		loose := Loose(name)
		hash := maphash.String(hashSeed, loose)
		if other, ok := seen[hash]; ok && Loose(n.Name(other)) == loose {
			return []string{strings.Clone(n.Name(other)), strings.Clone(name)}
		}
		if _, ok := n.Lookup(loose); ok && loose != name {
			return []string{strings.Clone(loose), strings.Clone(name)}
		}
		seen[hash] = v
	}
	return nil
}
