package formats

import (
	"strings"
	"testing"

	"github.com/cfpstream/cfpstream/formats/internal/formatstest"
)

func TestCoordinates(t *testing.T) {
	for _, text := range []string{
		"1 -73.5 41\n2 0 0\n",
		"# id lat lon\n1 41 -73.5\n",
		",pop,xcoord,ycoord,note\n1,9,-73.5,41,\"two\nlines\"\n2,9,,,\n",
		"Places\nlat;id;lon\n41;1;-73,5\n0;2;0\n",
		"node,x,y,lon,lat\n1,583960,4507523,-73.5,41\n",
		"node,x,y,lon,lat\n1,-73.5,41,,\n",
		"node,lon,x,y\n1,9,-73.5,41\n",
		"node,longest,latest,x,y\n1,9,9,-73.5,41\n",
		"c x\np aux sp co 2\nv 1 -73500000 41000000\nv 2 0 0\n",
	} {
		points, err := ReadCoordinates(t.Context(), write(t, text), func(name string) bool { return name == "1" })
		if err != nil || len(points) != 1 || points["1"] != (Point{-73.5, 41}) {
			t.Errorf("%q: %v, %v", text, points, err)
		}
	}
}

func TestGraphMLTakesOnePairOfAxesForAllNodes(t *testing.T) {
	const keys = `<key id="lon" for="node"/><key id="lat" for="node"/><key id="x" for="node"/><key id="y" for="node"/>`
	const planar, degrees = `<data key="x">500</data><data key="y">600</data>`, `<data key="lon">5</data><data key="lat">6</data>`
	for second, want := range map[string]Point{planar + degrees: {5, 6}, planar: {500, 600}} {
		in := Reader(Options{Coordinates: true}, "in", strings.NewReader(graphMLHead+keys+`<graph><node id="a">`+planar+degrees+`</node><node id="b">`+second+`</node><edge source="a" target="b"/></graph></graphml>`))
		if _, _, err := formatstest.Drain(t.Context(), in, 1); err != nil || in.Coordinates(has)["a"] != want || in.Coordinates(has)["b"] != want {
			t.Errorf("%v, %v", in.Coordinates(has), err)
		}
	}
}
