package page

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/formats"
	"github.com/cfpstream/cfpstream/stream"
)

// pathRun is the path a-b-c, whose nodes are drawn at x = 60, 500 and 940.
func pathRun() Run {
	run := runOf(1)
	run.Ledger.PeakBytes = 1000
	run.Forest = []stream.NamedEdge{{U: "a", V: "b"}, {U: "b", V: "c"}}
	run.Points = map[string]formats.Point{"a": {X: 0}, "b": {X: 440}, "c": {X: 880}}
	return run
}

func pathsByTitle(p *picture) map[string]string {
	paths := map[string]string{}
	for _, l := range p.Layers {
		paths[l.Title] = l.Path
	}
	return paths
}

func TestTheMapMarksTerminalsRatherThanLeaves(t *testing.T) {
	run := pathRun()
	run.Terminals = map[string]bool{"b": true, "c": true, "without coordinates": true}
	want := map[string]string{"edges of the forest": "M60 30l440 0M500 30l440 0", "terminals": "M500 30h0M940 30h0"}
	if got := pathsByTitle(run.picture()); !maps.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestTheMapTellsReusedEdgesFromNewOnes(t *testing.T) {
	run := pathRun()
	run.Reused = []int{1}
	want := map[string]string{"new edges": "M60 30l440 0", "edges that were built already": "M500 30l440 0"}
	if got := pathsByTitle(run.picture()); !maps.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestThePageHasEachLayerAndItsLegend(t *testing.T) {
	run := pathRun()
	run.Result.Terminals, run.Terminals, run.Reused, run.Opened = 1, map[string]bool{"c": true}, []int{1}, []cfp.Facility{{Node: "a"}}
	var page strings.Builder
	if err := Write(&page, run); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{
		"10 nodes, 1 terminals",
		`d="M500 30l440 0" stroke="#98a0ab"`, `stroke="#98a0ab" stroke-width="2"/></svg>edges that were built already`,
		`d="M60 30l440 0" stroke="#3b78c3"`, `stroke="#3b78c3" stroke-width="2"/></svg>new edges`,
		`d="M940 30h0" stroke="#ee8a2e"`, `fill="#ee8a2e"/></svg>terminals`,
		`d="M60 30h0" stroke="#d1495b"`, `fill="#d1495b"/></svg>nodes where a tree is opened`,
	} {
		if !strings.Contains(page.String(), want) {
			t.Errorf("the page lacks %s", want)
		}
	}
}

func TestTheMapSaysWhatItLeavesOut(t *testing.T) {
	run := pathRun()
	delete(run.Points, "b")
	run.Terminals = map[string]bool{}
	for i := range maxDots + 1 {
		run.Points[strconv.Itoa(i)], run.Terminals[strconv.Itoa(i)] = formats.Point{X: float64(i)}, true
	}
	want := []string{"Left out for lack of coordinates: 2 edges.", "The 3,001 terminals are too many to mark."}
	if p := run.picture(); len(p.Layers) > 0 || !slices.Equal(p.Notes, want) {
		t.Errorf("%d layers and the notes %q, want none and %q", len(p.Layers), p.Notes, want)
	}
}
