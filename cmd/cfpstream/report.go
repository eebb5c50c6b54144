package main

import (
	"encoding/json"
	"io"
	"math"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/passes"
)

const reportVersion = 1

// A report is a run as JSON. Its keys are documented in docs/command.md.
type report struct {
	FormatVersion int          `json:"format_version"`
	Problem       string       `json:"problem"`
	Schedule      cfp.Schedule `json:"schedule"`
	Model         cfp.Model    `json:"model"`
	Form          string       `json:"input_form,omitempty"`
	Epsilon       float64      `json:"epsilon"`
	Effort        cfp.Effort   `json:"effort"`

	Nodes     int      `json:"nodes"`
	Edges     int64    `json:"edges"`
	Terminals int      `json:"terminals"`
	Skipped   []string `json:"skipped_nodes"`
	Strays    []stray  `json:"strays"`
	Read      []string `json:"read"`
	Warnings  []string `json:"warnings"`

	Cost        float64    `json:"cost"`
	EdgeCost    float64    `json:"edge_cost"`
	OpeningCost float64    `json:"opening_cost"`
	Opened      []opening  `json:"opened_facilities"`
	Collected   *float64   `json:"collected_prizes,omitempty"`
	Forfeited   *float64   `json:"forfeited_prizes,omitempty"`
	ForestEdges int        `json:"forest_edges"`
	ReusedEdges int        `json:"reused_edges"`
	Trees       int        `json:"trees"`
	LowerBound  float64    `json:"lower_bound"`
	Ratio       *float64   `json:"ratio"`
	Certified   bool       `json:"certified"`
	Optimal     bool       `json:"optimal"`
	Limit       *cfp.Limit `json:"limit"`
	ShellCost   float64    `json:"shell_cost"`
	ShellBound  float64    `json:"shell_lower_bound"`

	Passes          int     `json:"passes"`
	Phases          int     `json:"phases"`
	Seconds         float64 `json:"seconds"`
	PeakSketchEdges int     `json:"peak_sketch_edges"`
	PeakStateBytes  int64   `json:"peak_state_bytes"`
	PeakRSSBytes    int64   `json:"peak_rss_bytes"`
	SpoolBytes      int64   `json:"spool_bytes"`

	Ranks        int    `json:"ranks,omitempty"`
	NetworkBytes *int64 `json:"network_bytes,omitempty"`

	counts
	LargestMessageBits *int `json:"largest_message_bits,omitempty"`

	Routines map[string]routineRecord `json:"routines"`
	Steps    []stepRecord             `json:"steps"`
	PassLog  []passRecord             `json:"pass_log"`
	PhaseLog []phaseRecord            `json:"phase_log"`
}

type opening struct {
	Node string  `json:"node"`
	Cost float64 `json:"cost"`
}

type stray struct {
	Node    string `json:"node"`
	From    string `json:"from,omitempty"`
	LeftOut bool   `json:"left_out"`
}

type routineRecord struct {
	Calls     int     `json:"calls"`
	Passes    int     `json:"passes"`
	Seconds   float64 `json:"seconds"`
	PeakBytes int64   `json:"peak_bytes"`
	counts
}

// counts are those of the run's model, if it has any.
type counts struct {
	Work     *int64 `json:"work,omitempty"`
	Depth    *int64 `json:"depth,omitempty"`
	Rounds   *int64 `json:"rounds,omitempty"`
	Messages *int64 `json:"messages,omitempty"`
}

func countsIn(model cfp.Model, c passes.Counts) counts {
	return map[cfp.Model]counts{cfp.ModelPRAM: {Work: &c.Work, Depth: &c.Depth}, cfp.ModelCongest: {Rounds: &c.Rounds, Messages: &c.Messages}}[model]
}

type stepRecord struct {
	Step       string   `json:"step"`
	Reason     string   `json:"reason"`
	Seconds    float64  `json:"seconds"`
	Cost       *float64 `json:"cost"`
	LowerBound float64  `json:"lower_bound"`
}

type passRecord struct {
	Pass       int      `json:"pass"`
	Routine    string   `json:"routine"`
	Phase      int      `json:"phase"`
	Edges      int64    `json:"edges"`
	EdgesRead  int64    `json:"edges_read"`
	Start      float64  `json:"start_seconds"`
	Seconds    float64  `json:"seconds"`
	Cost       *float64 `json:"cost"`
	LowerBound float64  `json:"lower_bound"`
	*traffic
}

// traffic is that of a pass on several ranks.
type traffic struct {
	NetworkBytes   int64   `json:"network_bytes"`
	SlowestRank    int     `json:"slowest_rank"`
	SlowestSeconds float64 `json:"slowest_seconds"`
}

func trafficOf(t passes.Traffic) *traffic {
	if t == (passes.Traffic{}) {
		return nil
	}
	return &traffic{t.NetworkBytes, t.SlowestRank, t.SlowestTime.Seconds()}
}

type phaseRecord struct {
	Phase    int               `json:"phase"`
	End      float64           `json:"end_time"`
	Growing  int               `json:"growing_moats"`
	Merges   int               `json:"merges"`
	Reached  int               `json:"reached_nodes"`
	Routines map[string]counts `json:"routines,omitempty"`
}

// finite returns nil, which is null in JSON, for an infinity.
func finite(x float64) *float64 {
	if math.IsInf(x, 0) {
		return nil
	}
	return &x
}

func writeReport(w io.Writer, r *cfp.Result, effort cfp.Effort, notes, warnings []string) error {
	ledger := r.Ledger
	out := report{
		FormatVersion: reportVersion, Problem: r.Problem, Schedule: r.Schedule, Model: r.Model, Form: r.Form, counts: countsIn(r.Model, ledger.Counts), Epsilon: r.Epsilon, Effort: effort,
		Nodes: r.Nodes, Edges: ledger.Edges, Terminals: r.Terminals,
		Skipped: append([]string{}, r.Skipped...), Strays: []stray{}, Read: notes, Warnings: append([]string{}, warnings...),
		Cost: r.Cost, EdgeCost: edgeCost(r), OpeningCost: r.OpeningCost, Opened: []opening{}, ForestEdges: len(r.Forest),
		ReusedEdges: len(r.Reused), Trees: r.Trees,
		LowerBound: r.LowerBound, Ratio: new(1.0), Certified: r.Certified, Optimal: r.Optimal,
		ShellCost: r.ShellCost, ShellBound: r.ShellBound,
		Passes: len(ledger.Passes), Phases: len(r.Phases), Seconds: ledger.Duration.Seconds(),
		PeakSketchEdges: r.PeakSketchEdges, PeakStateBytes: ledger.PeakBytes, PeakRSSBytes: peakResident(), SpoolBytes: ledger.SpoolBytes,
		Routines: map[string]routineRecord{},
		PassLog:  []passRecord{},
		PhaseLog: []phaseRecord{},
	}
	for _, name := range append(routine.OfAPhase[:], routine.Scan, routine.Pricing) {
		out.Routines[name] = routineRecord{counts: countsIn(r.Model, passes.Counts{})}
	}
	if r.Model == cfp.ModelCongest {
		out.LargestMessageBits = &ledger.Counts.LargestMessageBits
	}
	if ledger.Ranks > 0 {
		out.Ranks, out.NetworkBytes = ledger.Ranks, &ledger.NetworkBytes
	}
	if r.Prizes != nil {
		out.Collected, out.Forfeited = &r.Prizes.Collected, &r.Prizes.Forfeited
	}
	if r.Limit != "" {
		out.Limit = &r.Limit
	}
	for _, s := range ledger.Steps {
		out.Steps = append(out.Steps, stepRecord{s.Name, s.Reason, s.Duration.Seconds(), finite(s.Cost), s.Bound})
	}
	if r.Cost > 0 {
		out.Ratio = finite(r.Cost / r.LowerBound)
	}
	for _, s := range r.Strays {
		out.Strays = append(out.Strays, stray(s))
	}
	for _, f := range r.Opened {
		out.Opened = append(out.Opened, opening(f))
	}
	for _, routine := range ledger.Routines {
		out.Routines[routine.Name] = routineRecord{routine.Calls, routine.Passes, routine.Duration.Seconds(), routine.PeakBytes, countsIn(r.Model, routine.Counts)}
	}
	standings, cost, bound := ledger.Standings, math.Inf(1), 0.0
	for i, p := range ledger.Passes {
		for ; len(standings) > 0 && standings[0].Passes <= i+1; standings = standings[1:] {
			cost, bound = standings[0].Cost, standings[0].Bound
		}
		out.PassLog = append(out.PassLog, passRecord{i + 1, p.Routine, p.Phase, p.Edges, p.Edges - p.Skipped, p.Start.Seconds(), p.Duration.Seconds(), finite(cost), bound, trafficOf(p.Traffic)})
	}
	for i, p := range r.Phases {
		byRoutine := map[string]counts{}
		for place := 0; place < len(p.Counts) && r.Model != cfp.ModelStream; place++ {
			byRoutine[routine.OfAPhase[place]] = countsIn(r.Model, p.Counts[place])
		}
		out.PhaseLog = append(out.PhaseLog, phaseRecord{i + 1, p.End, p.Growing, p.Merges, p.Reached, byRoutine})
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(out)
}
