package stream

import "math"

// A Sieve lets a replay drop edges before it looks up their nodes, which is most
// of its cost. It only saves time: a fold must also cope with edges that it drops.
//
// Deprecated: plumbing for package cfp, which no program needs.
type Sieve struct {
	Below float64 // edges that cost this or more may be dropped

	// If Keep is not nil, Code is first called for each renumbered node. Keep then
	// gets edges, of which only the costs are valid, with the codes of their ends.
	// It returns the rising indices of those to keep, in keep.
	Code func(node uint32) uint32
	Keep func(edges []Edge, codes [][2]uint32, keep []uint16) []uint16
}

// All is the sieve that drops nothing.
//
// Deprecated: plumbing for package cfp, which no program needs.
func All() Sieve { return Sieve{Below: math.Inf(1)} }

// SieveStride is the most edges in one call of a sieve's Keep.
//
// Deprecated: plumbing for package cfp, which no program needs.
const SieveStride = 1024

// workspace is one worker's, during a replay.
type workspace struct {
	batch []Edge
	ends  [SieveStride][2]uint32
	keep  [SieveStride]uint16
}

// apply returns, in place, the edges that the sieve keeps.
func (s *Sieve) apply(edges []Edge, codes []uint32, w *workspace) []Edge {
	const stride = SieveStride
	ends, kept := &w.ends, 0
	for from := 0; from < len(edges); from += stride {
		part := edges[from:min(from+stride, len(edges))]
		for i := range part {
			ends[i][0], ends[i][1] = codes[part[i].U], codes[part[i].V]
		}
		for _, i := range s.Keep(part, ends[:len(part)], w.keep[:]) {
			edges[kept] = part[i]
			kept++
		}
	}
	return edges[:kept]
}
