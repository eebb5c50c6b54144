package mem

import (
	"errors"
	"math"
	"testing"
)

func TestARefusalUnwindsToTheGuard(t *testing.T) {
	tooMuch, held := errors.New("too much"), int64(0)
	lease := NewLease(func(bytes int64) error {
		if held+bytes > 1000 {
			return tooMuch
		}
		held += bytes
		return nil
	})
	var numbers []uint32
	err := Guard(func() error {
		defer lease.Release()
		for {
			numbers = Append(lease, numbers, 1)
		}
	})
	if err != tooMuch || held != 0 || len(numbers) < 64 {
		t.Errorf("%v after %d numbers, with %d bytes held", err, len(numbers), held)
	}
}

func TestOtherPanicsPassTheGuard(t *testing.T) {
	defer func() {
		if cause := recover(); cause != "bug" {
			t.Errorf("recovered %v", cause)
		}
	}()
	t.Error(Guard(func() error { panic("bug") }))
}

func TestAReleasedArrayIsPoisoned(t *testing.T) {
	lease := NewLease(nil)
	nodes, costs := Make[uint32](lease, 9), Make[float64](lease, 1<<20)
	Free(lease, nodes)
	lease.Release()
	if nodes[8] < math.MaxInt32 || !math.IsNaN(costs[5]) {
		t.Errorf("they hold %v and %v", nodes[8], costs[5])
	}
}
