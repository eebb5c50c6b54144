// Package routine names the parts of a run to which the ledger books time, passes
// and memory. The names are keys of the report, so they never change.
package routine

// The routines, as docs/profiling.md describes them.
const (
	Scan        = "scan"
	Decoder     = "decoder"
	Names       = "names"
	Spool       = "spool"
	Problem     = "problem"
	Sketch      = "sketch"
	ASSSP       = "aSSSP"
	MST         = "MST"
	RPS         = "RPS"
	FFE         = "FFE"
	Moats       = "moats"
	Pruning     = "pruning"
	Forest      = "forest"
	Pricing     = "pricing"
	Repair      = "repair"
	Ascent      = "ascent"
	Improvement = "improvement"
	Check       = "check"
	Rows        = "rows"
	Ranks       = "ranks"
	Verify      = "verify"
)

// OfAPhase are the paper's four, in their order.
var OfAPhase = [4]string{ASSSP, MST, RPS, FFE}
