//go:build !purego

package sketch

import "golang.org/x/sys/cpu"

// insertUsual is insert for many offers, with a list of four entries in one register. It stops at
// the first offer whose priority or neighbour is in the list already, and returns how many it took.
// With lists of another kind it takes none.
func (l *lists) insertUsual(offers []offer) int {
	if l.k != 4 || l.costs != nil || !cpu.X86.HasAVX2 {
		return 0
	}
	return insertAVX2(l.pages, offers)
}

// insertAVX2 prefetches the lists of later offers. Offers must not be empty.
//
//go:noescape
func insertAVX2(pages [][]entry, offers []offer) (taken int)
