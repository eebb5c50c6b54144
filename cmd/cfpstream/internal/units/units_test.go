package units

import "testing"

func TestAGapIsNeverUnderstated(t *testing.T) {
	for want, c := range map[string][2]float64{"10%": {11, 10}, "33.34%": {4, 3}, "0.01%": {1e15 + 80, 1e15}} {
		if got := Gap(c[0], c[1]); got != want {
			t.Errorf("%v over %v is %s, want %s", c[0], c[1], got, want)
		}
	}
}
