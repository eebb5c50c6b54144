//go:build !amd64 || purego

package bulk

func (s *Summary) include(edges []edge) { s.includePortably(edges) }

func lookUp(table []uint32, edges []edge, found [][2]uint32) { lookUpPortably(table, edges, found) }

func narrow(edges []wideEdge, out []edge) (end, costBits uint64) { return narrowPortably(edges, out) }

func cheapOrMarked(edges []edge, limit uint64, marks []uint32, room []edge) int {
	return cheapOrMarkedPortably(edges, limit, marks, room)
}

func heavy(edges []edge, weights Weights) int { return heavyPortably(edges, weights) }

func pack(p *Packing, edges []edge, floor uint64, records []byte, room []edge) int {
	return packPortably(p, edges, floor, records, room)
}

func unpack(u *unpacking, records []byte, room []edge) int { return unpackPortably(u, records, room) }
