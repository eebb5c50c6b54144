package page

import (
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/formats"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

func TestAHugeRunMakesASmallPage(t *testing.T) {
	const passCount, nodes = 20_000, 100_000
	rng := rand.New(rand.NewPCG(1, 1))
	run := Run{Result: &cfp.Result{Nodes: nodes, Cost: 2, LowerBound: 1}, Points: map[string]formats.Point{}, Ceiling: 1 << 30}
	run.Ledger = passes.Ledger{Duration: passCount * time.Second, PeakBytes: 1000, Routines: []passes.Routine{{Name: "MST", PeakBytes: 1000}}}
	for i := range passCount {
		span := passes.Span{Routine: []string{"aSSSP", "MST"}[i%2], Start: time.Duration(i) * time.Second, Duration: time.Second / 2}
		run.Ledger.Passes, run.Ledger.Timeline = append(run.Ledger.Passes, passes.Pass{Span: span}), append(run.Ledger.Timeline, span)
		run.Ledger.Memory = append(run.Ledger.Memory, passes.MemorySample{At: span.Start, Bytes: []int64{rng.Int64N(1000)}})
		run.Phases = append(run.Phases, cfp.Phase{Growing: passCount - i, Merges: 1, Reached: i})
	}
	for v := range nodes {
		run.Points[strconv.Itoa(v)] = formats.Point{X: float64(v%300) + rng.Float64(), Y: float64(v / 300)}
		run.Forest = append(run.Forest, stream.NamedEdge{U: strconv.Itoa(v), V: strconv.Itoa(v + 1 + 299*rng.IntN(2))})
	}
	var page strings.Builder
	if err := Write(&page, run); err != nil || page.Len() > 1<<20 || page.Len() < 100<<10 || strings.Contains(page.String(), "NaN") {
		t.Errorf("%d bytes: %v", page.Len(), err)
	}
}
