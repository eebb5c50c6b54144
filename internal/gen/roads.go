package gen

import (
	"iter"
	"math"
	"math/rand/v2"
)

// roads is a street map with bends and dead ends, of degree about 2.2. Junctions lie in rows. Each
// has a street to the west or to the north, some have both, and every 16th row and column runs through.
func (g Graph) roads(rng *rand.Rand) iter.Seq[edge] {
	type junction struct {
		node int
		x, y float64
	}
	const nodesPerJunction, blockLength, deadEndLength = 3.8, 2000, 400
	return func(yield func(edge) bool) {
		var junctions []junction
		width, used, more := int(math.Sqrt(float64(g.Nodes)/nodesPerJunction))+1, 0, true
		// bends leads a street on through new nodes, and returns its end.
		bends := func(end, count, length int) int {
			for ; count > 0 && used < g.Nodes && more; count, end, used = count-1, used, used+1 {
				more = yield(edge{end, used, length/2 + rng.IntN(length) + 1})
			}
			return end
		}
		for used < g.Nodes && more {
			at := len(junctions)
			row, column := at/width, at%width
			here := junction{used, float64(column) + 0.8*rng.Float64(), float64(row) + 0.8*rng.Float64()}
			junctions, used = append(junctions, here), used+1
			street := func(to junction) {
				count := rng.IntN(4)
				length := 1 + int(blockLength*math.Hypot(here.x-to.x, here.y-to.y))/(count+1)
				end := bends(here.node, count, length)
				more = more && yield(edge{end, to.node, length})
			}
			west, both := row == 0 || column > 0 && rng.IntN(2) == 0, rng.IntN(100) < 45
			if column > 0 && (west || both || row%16 == 0) {
				street(junctions[at-1])
			}
			if row > 0 && (!west || both || column%16 == 0) {
				street(junctions[at-width])
			}
			if rng.IntN(10) < 3 {
				bends(here.node, 1+rng.IntN(3), deadEndLength)
			}
		}
	}
}
