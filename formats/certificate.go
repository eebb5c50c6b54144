package formats

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"iter"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/internal/budget"
	"github.com/cfpstream/cfpstream/stream"
)

// A certificate is a first line with the version, and then one line of
// tab-separated fields for each [cfp.Step]:
//
//	version 1, moats     version 2, potentials        version 3, moats for prizes
//	T  node              A  root  scale               G  node
//	M  u  v  time        O  scale                     M and R, as in version 1
//	R  u  v  time        P  node  terminal  value     S  node  time
//
//	version 4, potentials for a forest
//	F  scale             I, X or L  node
//	C  node  charge      V  node  number  value
//
// A name that starts with a quote, holds a control character or is not UTF-8 is
// written as a Go string literal. There is no end marker, as whatever is left of
// a certificate that is cut off still proves nothing false.
const (
	certificateMagic  = "cfpstream-certificate"
	moatsVersion      = "1"
	potentialsVersion = "2"
	prizesVersion     = "3"
	forestVersion     = "4"
	// longestStep has two names, with each byte escaped, and a number.
	longestStep = 2*4*stream.MaxNameLength + 1<<10
)

// A stepLayout says which files have a kind of step, and which fields follow it.
type stepLayout struct {
	versions  string // a digit for each; a file that starts with the step has the first
	names     int    // U, and then V
	hasNumber bool
}

func layoutOf(kind cfp.StepKind) stepLayout {
	switch kind {
	case cfp.StepTerminal:
		return stepLayout{moatsVersion, 1, false}
	case cfp.StepMerge, cfp.StepRest:
		return stepLayout{moatsVersion + prizesVersion, 2, true}
	case cfp.StepRoot:
		return stepLayout{potentialsVersion, 1, true}
	case cfp.StepOutsideRoot:
		return stepLayout{potentialsVersion, 0, true}
	case cfp.StepPotential:
		return stepLayout{potentialsVersion, 2, true}
	case cfp.StepGrow:
		return stepLayout{prizesVersion, 1, false}
	case cfp.StepStop:
		return stepLayout{prizesVersion, 1, true}
	case cfp.StepScale:
		return stepLayout{forestVersion, 0, true}
	case cfp.StepCharge:
		return stepLayout{forestVersion, 1, true}
	case cfp.StepEntering, cfp.StepLeaving, cfp.StepLeader:
		return stepLayout{forestVersion, 1, false}
	case cfp.StepValue:
		return stepLayout{forestVersion, 2, true}
	}
	return stepLayout{}
}

// expectedSteps describes the lines of each version.
var expectedSteps = map[string]string{
	moatsVersion:      `"T node", "M u v time" or "R u v time"`,
	potentialsVersion: `"A root scale", "O scale" or "P node terminal value"`,
	prizesVersion:     `"G node", "M u v time", "R u v time" or "S node time"`,
	forestVersion:     `"F scale", "C node charge", "I node", "X node", "L node" or "V node number value"`,
}

// WriteCertificate writes the steps of [cfp.Result.Certificate]: moats as version 1,
// potentials as version 2, moats for prizes as version 3, and potentials for a forest as version 4.
// It fails for a mix.
func WriteCertificate(w io.Writer, steps iter.Seq2[cfp.Step, error]) error {
	out := bufio.NewWriterSize(w, 64<<10)
	var version string // that of the first step
	var line []byte
	for step, err := range steps {
		if err != nil {
			return err
		}
		layout := layoutOf(step.Kind)
		if line = line[:0]; version == "" {
			version = cmp.Or(layout.versions, moatsVersion)[:1]
			line = appendHeading(line, version)
		}
		if !strings.Contains(layout.versions, version) {
			return fmt.Errorf("a certificate of version %s has no step of kind %q", version, step.Kind)
		}
		line = appendStep(line, step, layout)
		if _, err := out.Write(line); err != nil {
			return err
		}
	}
	if version == "" {
		if _, err := out.Write(appendHeading(nil, moatsVersion)); err != nil {
			return err
		}
	}
	return out.Flush()
}

func appendHeading(line []byte, version string) []byte {
	return append(line, certificateMagic+" "+version+"\n"...)
}

func appendStep(line []byte, step cfp.Step, layout stepLayout) []byte {
	line = append(line, byte(step.Kind))
	for _, name := range []string{step.U, step.V}[:layout.names] {
		line = appendName(line, name)
	}
	if layout.hasNumber {
		line = text.AppendNumber(append(line, '\t'), step.Time)
	}
	return append(line, '\n')
}

func appendName(line []byte, name string) []byte {
	if strings.HasPrefix(name, `"`) || strings.ContainsFunc(name, func(r rune) bool { return r < ' ' || r == utf8.RuneError }) {
		return strconv.AppendQuote(append(line, '\t'), name)
	}
	return append(append(line, '\t'), name...)
}

// ReadCertificate returns the steps in a file, which it reads as they are asked
// for. An error is the last thing yielded.
func ReadCertificate(ctx context.Context, path string) iter.Seq2[cfp.Step, error] {
	return func(yield func(cfp.Step, error) bool) {
		if err := fileAt(path).ReadAlone(ctx, budget.Of(ctx), func(t *text.Reader) error { return readSteps(t, yield) }); err != nil {
			yield(cfp.Step{}, public(err))
		}
	}
}

func readSteps(t *text.Reader, yield func(cfp.Step, error) bool) error {
	lines, err := t.Peek()
	if err != nil {
		return err
	}
	first, _ := text.CutLine(lines)
	magic, version, _ := strings.Cut(first, " ")
	switch {
	case magic != certificateMagic:
		return t.ErrorAt(1, "this is not a certificate; solve writes one with --certificate")
	case expectedSteps[version] == "":
		return t.ErrorAt(1, "certificate version %s needs a later release of cfpstream", text.Quote(version))
	}
	version = strings.Clone(version) // it outlives the buffer's content
	t.Skip(1)
	var lastU string
	return t.EachLine(func(line string) error {
		if line == "" {
			return nil
		}
		step, ok := parseStep(line, version)
		if !ok {
			return t.Errorf("expected %s, but found %s", expectedSteps[version], text.Quote(line))
		}
		// The caller may keep the names. A node's potentials share one copy of its name.
		if step.U != lastU {
			lastU = strings.Clone(step.U)
		}
		if step.U, step.V = lastU, strings.Clone(step.V); !yield(step, nil) {
			return text.ErrStop
		}
		return nil
	})
}

// parseStep returns a step whose names may be parts of the line.
func parseStep(line, version string) (step cfp.Step, ok bool) {
	var room [4]string
	fields, ok := splitStep(line, room[:0])
	if !ok || len(fields[0]) != 1 {
		return step, false
	}
	step.Kind, fields = cfp.StepKind(fields[0][0]), fields[1:]
	layout := layoutOf(step.Kind)
	if layout.hasNumber {
		if len(fields) == 0 {
			return step, false
		}
		var err error
		if step.Time, err = strconv.ParseFloat(fields[len(fields)-1], 64); err != nil {
			return step, false
		}
		fields = fields[:len(fields)-1]
	}
	var names [2]string
	copy(names[:], fields)
	step.U, step.V = names[0], names[1]
	return step, strings.Contains(layout.versions, version) && len(fields) == layout.names
}

// splitStep appends the unquoted fields of a line, and fails if they lack room.
func splitStep(line string, fields []string) (_ []string, ok bool) {
	if len(line) > longestStep {
		return nil, false
	}
	for more := true; more; {
		var field string
		var err error
		if field, line, more = strings.Cut(line, "\t"); strings.HasPrefix(field, `"`) {
			field, err = strconv.Unquote(field)
		}
		if err != nil || len(fields) == cap(fields) {
			return nil, false
		}
		fields = append(fields, field)
	}
	return fields, true
}
