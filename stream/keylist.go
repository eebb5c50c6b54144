package stream

import (
	"math"
	"slices"
	"sync/atomic"
)

// A keyList holds keys in pages, so that growing takes no copy, and in 4 bytes each for
// as long as all are whole numbers that fit.
type keyList struct {
	low, high [][]uint32 // a page of high is nil while it would hold only zeros
	count     atomic.Int64
}

const keyPage = 1 << 12

func (l *keyList) len() int { return int(l.count.Load()) }

func (l *keyList) at(i uint32) key {
	k := key(l.low[i/keyPage][i%keyPage])
	if high := l.high[i/keyPage]; high != nil {
		k |= key(high[i%keyPage]) << 32
	}
	return k
}

// hasRoom reports whether add can take a key that is about as large as k.
func (l *keyList) hasRoom(k key) bool {
	page := l.len() / keyPage
	return page < len(l.low) && (k <= math.MaxUint32 || l.high[page] != nil)
}

// makeRoom adds several pages at a time, since all readers have to stop for it.
func (l *keyList) makeRoom(k key, lease *Lease) error {
	first := l.len() / keyPage
	for page := first; page <= first+min(first/16, 64); page++ {
		if page == len(l.low) {
			low := Make[uint32](lease, keyPage)
			if low == nil {
				return lease.Err()
			}
			l.low, l.high = append(l.low, low), append(l.high, nil)
		}
		if k > math.MaxUint32 && l.high[page] == nil {
			if l.high[page] = Make[uint32](lease, keyPage); l.high[page] == nil {
				return lease.Err()
			}
		}
	}
	return nil
}

func (l *keyList) add(k key) {
	page, at := l.len()/keyPage, l.len()%keyPage
	if l.low[page][at] = uint32(k); k > math.MaxUint32 {
		l.high[page][at] = uint32(k >> 32)
	}
	l.count.Add(1)
}

// permute makes the key with the index order[i] the i-th.
func (l *keyList) permute(order []uint32, lease *Lease) error {
	halves := [][][]uint32{l.low}
	if slices.ContainsFunc(l.high, func(page []uint32) bool { return page != nil }) {
		for page := range l.high {
			if l.high[page] == nil {
				l.high[page] = Make[uint32](lease, keyPage)
			}
		}
		halves = append(halves, l.high)
	}
	moved := Make[uint32](lease, len(order))
	defer Free(lease, moved)
	if err := lease.Err(); err != nil {
		return err
	}
	for _, pages := range halves {
		for i, from := range order {
			moved[i] = pages[from/keyPage][from%keyPage]
		}
		for i := 0; i < len(moved); i += keyPage {
			copy(pages[i/keyPage], moved[i:])
		}
	}
	return nil
}

func (l *keyList) free(lease *Lease) {
	for _, page := range slices.Concat(l.low, l.high) {
		Free(lease, page)
	}
}
