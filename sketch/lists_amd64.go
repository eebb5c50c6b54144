//go:build !purego

package sketch

import "golang.org/x/sys/cpu"

// insertUsual is insert for many offers, with a list of four entries in one register. It returns how
// many it took: none if the lists are of another kind, and none from the first that clashes on.
func (l *lists) insertUsual(offers []offer) int {
	if l.k != 4 || l.costs != nil || !cpu.X86.HasAVX2 {
		return 0
	}
	return insertAVX2(l.pages, offers)
}

// insertAVX2 takes at least one offer, and prefetches the lists of later ones.
//
//go:noescape
func insertAVX2(pages [][]entry, offers []offer) (taken int)
