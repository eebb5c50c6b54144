//go:build !purego

package dual

import (
	"golang.org/x/sys/cpu"

	"github.com/cfpstream/cfpstream/stream"
)

// markInEights is markPortably for as many of the first edges as it returns.
func (c *Coarse) markInEights(marks *[stream.SieveStride]uint8, edges []stream.Edge, codes [][2]uint32, orTight bool) (done int) {
	if done = len(marks[:len(codes)]) &^ 7; done == 0 || !cpu.X86.HasAVX2 {
		return 0
	}
	var tight uint64
	if orTight {
		tight = 1
	}
	markAVX2(c, &marks[0], &edges[0], codes[:done], tight)
	return done
}

//go:noescape
func markAVX2(c *Coarse, marks *uint8, edges *stream.Edge, codes [][2]uint32, tight uint64)
