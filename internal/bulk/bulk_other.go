//go:build !amd64 || purego

package bulk

func (s *Summary) include(edges []edge) { s.includePortably(edges) }

func lookUp(table []uint32, edges []edge, found [][2]uint32) { lookUpPortably(table, edges, found) }

func selectEdges(edges []edge, limit uint64, weights Weights, room []edge) int {
	return selectPortably(edges, limit, weights, room)
}

func pack(p *Packing, edges []edge, floor uint64, records []byte, room []edge) int {
	return packPortably(p, edges, floor, records, room)
}

func unpack(u *unpacking, records []byte, room []edge) int { return unpackPortably(u, records, room) }
