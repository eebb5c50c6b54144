package dual

import (
	"math/rand/v2"
	"testing"

	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

func TestANodeBeyondTheDualHasTheCodeOfOneInNoMoat(t *testing.T) {
	const n, beyond = 30, 1000
	_, _, d := grown(t, rand.New(rand.NewPCG(0, 2)), n, 1, false)
	coarse := d.Coarse(mem.NewLease(nil))
	for v := range uint32(n) {
		marks, codes := new([stream.SieveStride]uint8), [][2]uint32{{coarse.Code(v), coarse.Code(beyond)}}
		if coarse.MarkLoaded(marks, []stream.Edge{{Cost: d.Depth(v)}}, codes, true); marks[0] == 0 || d.Load(v, beyond) != d.Depth(v) {
			t.Errorf("an edge out of %d, at depth %v, has the load %v and the mark %d", v, d.Depth(v), d.Load(v, beyond), marks[0])
		}
	}
}
