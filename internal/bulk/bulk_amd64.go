//go:build !purego

package bulk

import "golang.org/x/sys/cpu"

// lanes are four summaries, each of every fourth edge.
type lanes struct {
	least, leastPositive, greatest [4]float64
	costBits, nodeBits, fraction   [4]uint64
}

func (s *Summary) include(edges []edge) {
	if fours := len(edges) &^ 3; fours > 0 && cpu.X86.HasAVX2 {
		var l lanes
		summarizeAVX2(edges[:fours], &l)
		for i := range 4 {
			s.Least, s.LeastPositive, s.Greatest = min(s.Least, l.least[i]), min(s.LeastPositive, l.leastPositive[i]), max(s.Greatest, l.greatest[i])
			s.CostBits, s.NodeBits = s.CostBits|l.costBits[i], s.NodeBits|uint32(l.nodeBits[i]|l.nodeBits[i]>>32)
			s.Fractional = s.Fractional || l.fraction[i] != 0
		}
		edges = edges[fours:]
	}
	s.includePortably(edges)
}

// ahead is by how many edges lookUpAhead and heavy prefetch.
const ahead = 24

func lookUp(table []uint32, edges []edge, found [][2]uint32) {
	most := max(len(edges)-ahead, 0)
	if most > 0 {
		lookUpAhead(table, edges[:most], found)
	}
	lookUpPortably(table, edges[most:], found[most:])
}

func narrow(edges []wideEdge, out []edge) (end, costBits uint64) {
	if !cpu.X86.HasAVX2 {
		return narrowPortably(edges, out)
	}
	var most [4]uint64
	narrowAVX2(edges, out, &most)
	return max(most[0], most[1]), most[2]
}

//go:noescape
func summarizeAVX2(edges []edge, l *lanes)

// lookUpAhead reads so many edges beyond those that it is given.
//
//go:noescape
func lookUpAhead(table []uint32, edges []edge, found [][2]uint32)

// narrowAVX2 sets most to the maxima of an edge's three words, taken for each half of 32 bits
// separately. Edges must not be empty.
//
//go:noescape
func narrowAVX2(edges []wideEdge, out []edge, most *[4]uint64)

//go:noescape
func cheapOrMarked(edges []edge, limit uint64, marks []uint32, room []edge) (n int)

//go:noescape
func heavy(edges []edge, weights Weights) (n int)

//go:noescape
func pack(p *Packing, edges []edge, floor uint64, records []byte, room []edge) (n int)

//go:noescape
func unpack(u *unpacking, records []byte, room []edge) (n int)
