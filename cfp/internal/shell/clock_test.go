package shell

import (
	"math"
	"testing"
)

func TestPhasesEndWithinTheirFactor(t *testing.T) {
	for _, clock := range []Clock{{0.5, 0.02}, {1e-300, 0.5}, {0.5, 1e-18}, {0.5, 0}, {0, 0.02}} {
		for _, time := range []float64{0, 0.5, 0.51, 3, 1e9, 1e290} {
			if end := clock.EndOf(time); !(end >= time && end <= time*(1+clock.Delta)) {
				t.Errorf("%+v: the phase of %v ends at %v", clock, time, end)
			}
		}
	}
}

func TestAPhaseEndsWithinDeltaOfEachTimeInIt(t *testing.T) {
	clock := Clock{First: 0.5, Delta: 0.25}
	for time, want := range map[float64]float64{0: 0, 0.45: 0.5, 0.51: 0.625, 0.7: 0.78125} {
		if got := clock.EndOf(time); math.Abs(got-want) > 1e-12 {
			t.Errorf("the phase of %v ends at %v, want %v", time, got, want)
		}
	}
}
