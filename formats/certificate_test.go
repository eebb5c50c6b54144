package formats

import (
	"slices"
	"strings"
	"testing"

	"github.com/cfpstream/cfpstream/cfp"
)

func sequence(steps []cfp.Step) func(func(cfp.Step, error) bool) {
	return func(yield func(cfp.Step, error) bool) {
		for i := 0; i < len(steps) && yield(steps[i], nil); {
			i++
		}
	}
}

func someSteps() (steps []cfp.Step) {
	for i, name := range append(slices.Clone(awkward), "", "tab\t", "line\n", "\xff") {
		steps = append(steps, cfp.Step{Kind: cfp.StepTerminal, U: name}, cfp.Step{Kind: cfp.StepRest, U: "x", V: name, Time: float64(i) / 3})
	}
	return steps
}

func TestCertificatesReadBackExactly(t *testing.T) {
	var text strings.Builder
	if err := WriteCertificate(&text, sequence(someSteps())); err != nil {
		t.Fatal(err)
	}
	var got []cfp.Step
	for step, err := range ReadCertificate(t.Context(), write(t, text.String())) {
		if err != nil {
			t.Fatal(err)
		}
		got = append(got, step)
	}
	if !slices.Equal(got, someSteps()) {
		t.Errorf("got %+v", got)
	}
}
