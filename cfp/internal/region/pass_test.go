package region

import (
	"testing"

	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

func TestNodesOutsideTheRegionGetTheCodeOfTheFirstNumberBeyondIt(t *testing.T) {
	lease := mem.NewLease(nil)
	r := New(make(Index, 6), lease)
	r.Add(4)
	r.Add(2)
	sieve := r.Sieve(stream.Sieve{Code: func(v uint32) uint32 { return 10 + v }}, nil, lease)
	for node, want := range []uint32{12, 12, 11, 12, 10} {
		if got := sieve.Code(uint32(node)); got != want {
			t.Errorf("node %d has the code %d, want %d", node, got, want)
		}
	}
}
