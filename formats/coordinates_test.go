package formats

import "testing"

func TestCoordinates(t *testing.T) {
	for _, text := range []string{
		"1 -73.5 41\n2 0 0\n",
		"# id lat lon\n1 41 -73.5\n",
		",pop,xcoord,ycoord,note\n1,9,-73.5,41,\"two\nlines\"\n2,9,,,\n",
		"Places\nlat;id;lon\n41;1;-73,5\n0;2;0\n",
		"c x\np aux sp co 2\nv 1 -73500000 41000000\nv 2 0 0\n",
	} {
		points, err := ReadCoordinates(t.Context(), write(t, text), func(name string) bool { return name == "1" })
		if err != nil || len(points) != 1 || points["1"] != (Point{-73.5, 41}) {
			t.Errorf("%q: %v, %v", text, points, err)
		}
	}
}
