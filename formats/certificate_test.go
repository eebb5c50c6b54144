package formats

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/stream"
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

func somePotentials(root cfp.Step) []cfp.Step {
	steps := []cfp.Step{root}
	for i, name := range append(slices.Clone(awkward), "", "tab\t", "line\n", "\xff") {
		steps = append(steps, cfp.Step{Kind: cfp.StepPotential, U: name, V: "x", Time: float64(i) / 3}, cfp.Step{Kind: cfp.StepPotential, U: name, V: name, Time: 5e-324})
	}
	return steps
}

func readBack(t *testing.T, content string) (steps []cfp.Step, err error) {
	for step, err := range ReadCertificate(t.Context(), write(t, content)) {
		if err != nil {
			return steps, err
		}
		steps = append(steps, step)
	}
	return steps, nil
}

func TestCertificatesReadBackExactly(t *testing.T) {
	named := somePotentials(cfp.Step{Kind: cfp.StepRoot, U: "\"r", Time: 0.97})
	for i, c := range []struct {
		version string
		steps   []cfp.Step
	}{
		{"1", nil},
		{"1", someSteps()},
		{"3", []cfp.Step{{Kind: cfp.StepGrow, U: "\"a"}, {Kind: cfp.StepMerge, U: "\"a", V: "b", Time: 0.1}, {Kind: cfp.StepStop, U: "b", Time: 1.0 / 3}}},
		{"2", named},
		{"2", named[1:]},
		{"2", somePotentials(cfp.Step{Kind: cfp.StepOutsideRoot, Time: 1})},
		{"2", slices.Repeat(named, 2000)}, // longer than the reader's buffer
	} {
		var text strings.Builder
		if err := WriteCertificate(&text, sequence(c.steps)); err != nil || !strings.HasPrefix(text.String(), "cfpstream-certificate "+c.version+"\n") {
			t.Fatalf("case %d: wrote %.40q, %v", i, &text, err)
		}
		if got, err := readBack(t, text.String()); err != nil || !slices.Equal(got, c.steps) {
			t.Errorf("case %d: got %d steps of %d, or other ones: %v", i, len(got), len(c.steps), err)
		}
	}
}

func TestACertificateHasOnlyTheLinesOfItsVersion(t *testing.T) {
	for content, message := range map[string]string{
		"1\nP\ta\tb\t1":    `expected "T node"`,
		"1\nA\ta\t1":       `expected "T node"`,
		"1\nO\t1":          `expected "T node"`,
		"2\nT\ta":          `expected "A root scale"`,
		"2\nM\ta\tb\t1":    `expected "A root scale"`,
		"2\nR\ta\tb\t1":    `expected "A root scale"`,
		"1\nS\ta\t1":       `expected "T node"`,
		"3\nT\ta":          `expected "G node"`,
		"2\nX":             "expected",
		"2\nO":             "expected",
		"2\nO\ta\t1":       "expected",
		"2\nA\t1":          "expected",
		"2\nPP\ta\tb\t1":   "expected",
		"2\nP\ta\tb\tc":    "expected",
		"2\nP\t\"a\tb\t1":  "expected",
		"2\nP\ta\tb\t1\t1": "expected",
		"4\nO\t1":          `expected "F scale"`,
		"4\nP\ta\tb\t1":    `expected "F scale"`,
		"2\nV\ta\t1\t1":    `expected "A root scale"`,
		"5\nO\t1":          "needs a later release",
	} {
		if _, err := readBack(t, "cfpstream-certificate "+content); !errors.Is(err, stream.ErrInput) || !strings.Contains(err.Error(), message) {
			t.Errorf("%q: want %q, got %v", content, message, err)
		}
	}
}

func TestMoatsAndPotentialsAreNotWrittenTogether(t *testing.T) {
	moat, root := cfp.Step{Kind: cfp.StepTerminal, U: "a"}, cfp.Step{Kind: cfp.StepOutsideRoot, Time: 1}
	for _, steps := range [][]cfp.Step{{moat, root}, {root, moat}, {{Kind: 'Z'}}} {
		if err := WriteCertificate(io.Discard, sequence(steps)); err == nil {
			t.Errorf("%v was written", steps)
		}
	}
}

func TestAStepAllocatesNothingButItsNames(t *testing.T) {
	const count = 10_000
	steps := slices.Repeat([]cfp.Step{{Kind: cfp.StepPotential, U: "node", V: "terminal", Time: 0.1}}, count)
	var text strings.Builder
	writing := testing.AllocsPerRun(1, func() {
		text.Reset()
		if err := WriteCertificate(&text, sequence(steps)); err != nil {
			t.Fatal(err)
		}
	})
	path := write(t, text.String())
	reading := testing.AllocsPerRun(1, func() {
		ReadCertificate(t.Context(), path)(func(cfp.Step, error) bool { return true })
	})
	if writing > count/10 || reading > count+count/10 {
		t.Errorf("%v allocations to write %d steps, and %v to read them", writing, count, reading)
	}
}
