// Package option has the rules for the options of a run, which the library and the command share.
package option

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// LeastSketch is the fewest edges a node that a sketch can do with: a lightest edge,
// one along which a moat grew, and a candidate.
const LeastSketch = 3

// Values are the options that have rules. Zero stands for a default.
type Values struct {
	Effort, Schedule, Model string
	Sketch                  int
	Gap                     *float64
}

// An Error names the option that breaks a rule.
type Error struct {
	Name    string
	Value   string   // if it is a choice,
	Choices []string // and the valid ones
	Against string   // the other option and its value, if two contradict each other
	text    string
}

func (e *Error) Error() string { return e.text }

// Check returns the first rule that is broken, or nil.
func (v Values) Check() *Error {
	switch {
	case v.Sketch != 0 && v.Sketch < LeastSketch:
		return &Error{Name: "sketch", text: fmt.Sprintf("sketch is %d, but must be at least %d", v.Sketch, LeastSketch)}
	case v.Gap != nil && (!(*v.Gap >= 0) || math.IsInf(*v.Gap, 1)):
		return &Error{Name: "gap", text: fmt.Sprintf("gap is %v, but must be finite and not negative", *v.Gap)}
	case v.Gap != nil && v.Effort == "none":
		return &Error{Name: "gap", Against: "effort none", text: "a gap cannot be closed with an effort of none"}
	}
	for _, e := range []*Error{
		{Name: "effort", Value: v.Effort, Choices: []string{"none", "normal", "high"}},
		{Name: "model", Value: v.Model, Choices: []string{"stream", "pram", "congest"}},
		{Name: "schedule", Value: v.Schedule, Choices: []string{"shared", "phase"}},
	} {
		if last := len(e.Choices) - 1; e.Value != "" && !slices.Contains(e.Choices, e.Value) {
			e.text = fmt.Sprintf("%s is %q, but must be %s or %s", e.Name, e.Value, strings.Join(e.Choices[:last], ", "), e.Choices[last])
			return e
		}
	}
	return nil
}
