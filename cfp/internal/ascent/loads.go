package ascent

import (
	"math"
)

// Loads returns those of the arcs into u and into v, along an edge between them.
func (p *Potentials) Loads(u, v uint32) (intoU, intoV float64) {
	if u, v = p.place(u), p.place(v); p.Forest {
		intoU, intoV, withBallU, withBallV := p.forestLoads(u, v)
		return max(intoU, withBallU), max(intoV, withBallV)
	}
	i, endU, j, endV := p.nodes[u].first, p.nodes[u+1].first, p.nodes[v].first, p.nodes[v+1].first
	if i == endU || j == endV {
		return p.nodes[u].total, p.nodes[v].total
	}
	for i < endU && j < endV {
		switch s, t := p.owners[i], p.owners[j]; {
		case s < t:
			intoU += p.values[i]
			i++
		case s > t:
			intoV += p.values[j]
			j++
		default:
			rise := p.values[j] - p.values[i]
			up := positivePart(rise)
			intoU, intoV = intoU+(up-rise), intoV+up
			i, j = i+1, j+1
		}
	}
	for ; i < endU; i++ {
		intoU += p.values[i]
	}
	for ; j < endV; j++ {
		intoV += p.values[j]
	}
	return intoU, intoV
}

// Pull returns the load that says how likely a good forest is to grow from u to v. A flow may go either way, and
// balls say nothing of that.
func (p *Potentials) Pull(u, v uint32) float64 {
	switch {
	case p.signed:
		intoU, intoV := p.Loads(u, v)
		return max(intoU, intoV)
	case p.Total(v) == 0:
		return 0
	case p.Forest:
		_, intoV, _, _ := p.forestLoads(p.place(u), p.place(v))
		return intoV
	}
	_, intoV := p.Loads(u, v)
	return intoV
}

// forestLoads returns those without balls, and the highest with one.
func (p *Potentials) forestLoads(u, v uint32) (intoU, intoV, withBallU, withBallV float64) {
	for i, endU, j, endV := p.nodes[u].first, p.nodes[u+1].first, p.nodes[v].first, p.nodes[v+1].first; i < endU || j < endV; {
		var owner uint32
		var rise float64 // from u to v
		switch {
		case j == endV || i < endU && p.owners[i] < p.owners[j]:
			owner, rise, i = p.owners[i], -p.values[i], i+1
		case i == endU || p.owners[j] < p.owners[i]:
			owner, rise, j = p.owners[j], p.values[j], j+1
		default:
			owner, rise, i, j = p.owners[i], p.values[j]-p.values[i], i+1, j+1
		}
		up := positivePart(rise)
		switch down := up - rise; owner % kinds {
		case entering:
			intoU, intoV = intoU+down, intoV+up
		case leaving:
			intoU, intoV = intoU+up, intoV+down
		default:
			withBallU, withBallV = max(withBallU, intoU+up), max(withBallV, intoV+down)
		}
	}
	return intoU, intoV, withBallU, withBallV
}

// positivePart is max(0, x) without a branch, which would go either way.
func positivePart(x float64) float64 {
	return math.Float64frombits(math.Float64bits(x) &^ uint64(int64(math.Float64bits(x))>>63))
}
