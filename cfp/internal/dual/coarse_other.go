//go:build !amd64 || purego

package dual

import "github.com/cfpstream/cfpstream/stream"

func (*Coarse) markInEights(*[stream.SieveStride]uint8, []stream.Edge, [][2]uint32, bool) (done int) {
	return 0
}
