package stream

import "math"

// A keyList holds keys in pages, so that growing takes no copy, and in 4 bytes each for
// as long as all are whole numbers that fit.
type keyList struct {
	low, high [][]uint32 // a page of high is nil while it would hold only zeros
	count     int
}

const keyPage = 1 << 12

func (l *keyList) len() int { return l.count }

func (l *keyList) at(i uint32) key {
	k := key(l.low[i/keyPage][i%keyPage])
	if high := l.high[i/keyPage]; high != nil {
		k |= key(high[i%keyPage]) << 32
	}
	return k
}

// makeRoom prepares for add with a key that is about as large as k.
func (l *keyList) makeRoom(k key, lease *Lease) error {
	page := l.count / keyPage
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
	return nil
}

func (l *keyList) add(k key) {
	page, at := l.count/keyPage, l.count%keyPage
	if l.low[page][at] = uint32(k); k > math.MaxUint32 {
		l.high[page][at] = uint32(k >> 32)
	}
	l.count++
}
