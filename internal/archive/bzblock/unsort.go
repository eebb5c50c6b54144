package bzblock

import "slices"

// Undoing the Burrows–Wheeler transform follows one path through an array of 3.6 MB, and each step
// waits for a cache miss. Here the path is cut at every few thousandth place. Several stretches
// are followed at once, so that their misses overlap, and are put in order afterwards.

const (
	lanes       = 8
	stretchBits = 11
)

type sorter struct {
	text      []byte
	links     []uint32 // by place: the next one, and then 8 bits for its byte
	met       []byte   // the bytes of the stretches
	stretches []stretch
}

// A stretch is a part of the path. Its bytes are first in every lanes-th place of met, and if it
// was finished alone, then also side by side.
type stretch struct {
	first, end           int
	firstAlone, endAlone int
	next                 uint32 // the place at which it ends
}

// unsort turns the last bytes of the sorted rotations into the text, in place.
func (s *sorter) unsort(text []byte, origin int) {
	s.link(text)
	start := s.links[origin] >> 8
	s.follow(start)
	// A text that repeats itself has a shorter path, and goes round that again.
	for n, place := 0, start; n < len(text); {
		stretch := &s.stretches[place>>stretchBits]
		for i := stretch.first; i < stretch.end && n < len(text); i, n = i+lanes, n+1 {
			text[n] = s.met[i]
		}
		n, place = n+copy(text[n:], s.met[stretch.firstAlone:stretch.endAlone]), stretch.next
	}
}

func (s *sorter) link(sorted []byte) {
	links := slices.Grow(s.links[:0], len(sorted))[:len(sorted)]
	var before [256]uint32
	for i, b := range sorted {
		links[i] = uint32(b)
		before[b]++
	}
	sum := uint32(0)
	for b, count := range before {
		before[b], sum = sum, sum+count
	}
	for i, b := range sorted {
		links[before[b]] |= uint32(i) << 8
		before[b]++
	}
	s.links = links
}

// follow finds all stretches. They start at the places whose lower bits are those of start.
func (s *sorter) follow(start uint32) {
	const mask = 1<<stretchBits - 1
	links, offset := s.links, start&mask
	count := (len(links) - int(offset) + mask) >> stretchBits
	met := slices.Grow(s.met[:0], len(links))[:len(links)]
	s.met, s.stretches = met, slices.Grow(s.stretches[:0], count)[:count]

	var places [lanes]uint32
	var followed [lanes]*stretch
	begun, n := 0, 0
	begin := func(lane, first int) {
		if followed[lane] = nil; begun < count {
			s.stretches[begun] = stretch{first: first}
			followed[lane], places[lane] = &s.stretches[begun], uint32(begun)<<stretchBits|offset
		}
		begun++
	}
	for lane := range lanes {
		begin(lane, lane)
	}
	for begun <= count { // so every lane has a stretch
		for lane, place := range places {
			link := links[place]
			met[n], places[lane], n = byte(link), link>>8, n+1
			if link>>8&mask == offset {
				followed[lane].end, followed[lane].next = n, link>>8
				begin(lane, n-1+lanes)
			}
		}
	}
	together := n
	for lane, stretch := range followed {
		if stretch == nil {
			continue
		}
		stretch.end, stretch.firstAlone = together, n
		for place := places[lane]; n == stretch.firstAlone || place&mask != offset; n++ {
			met[n], place = byte(links[place]), links[place]>>8
			stretch.next = place
		}
		stretch.endAlone = n
	}
}
