//go:build !amd64 || purego

package bulk

func (s *Summary) include(edges []edge) { s.includePortably(edges) }

func lookUp(table []uint32, edges []edge, found [][2]uint32) { lookUpPortably(table, edges, found) }

func selectEdges(edges []edge, limit uint64, marks []uint32, room []edge) int {
	return selectPortably(edges, limit, marks, room)
}

func pack(p *Packing, edges []edge, floor uint64, records []byte, room []edge) int {
	return packPortably(p, edges, floor, records, room)
}
