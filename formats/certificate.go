package formats

import (
	"bufio"
	"context"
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
//	T  node
//	M  u  v  time
//	R  u  v  time
//
// A name that starts with a quote, holds a control character or is not UTF-8 is
// written as a Go string literal. There is no end marker, as a certificate that
// is cut off only proves less.
const (
	certificateMagic   = "cfpstream-certificate"
	certificateVersion = "1"
	// longestStep has two names, with each byte escaped, and a time.
	longestStep = 2*4*stream.MaxNameLength + 1<<10
)

// WriteCertificate writes the steps of [cfp.Result.Certificate].
func WriteCertificate(w io.Writer, steps iter.Seq2[cfp.Step, error]) error {
	out := bufio.NewWriterSize(w, 64<<10)
	line := []byte(certificateMagic + " " + certificateVersion)
	for step, err := range steps {
		if err == nil {
			_, err = out.Write(append(line, '\n'))
		}
		if err != nil {
			return err
		}
		if line = appendName(append(line[:0], byte(step.Kind)), step.U); step.Kind != cfp.StepTerminal {
			line = text.AppendNumber(append(appendName(line, step.V), '\t'), step.Time)
		}
	}
	if _, err := out.Write(append(line, '\n')); err != nil {
		return err
	}
	return out.Flush()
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
	switch magic, version, _ := strings.Cut(first, " "); {
	case magic != certificateMagic:
		return t.ErrorAt(1, "this is not a certificate; solve writes one with --certificate")
	case version != certificateVersion:
		return t.ErrorAt(1, "certificate version %s needs a later release of cfpstream", text.Quote(version))
	}
	t.Skip(1)
	return t.EachLine(func(line string) error {
		if line == "" {
			return nil
		}
		step, ok := parseStep(line)
		if !ok {
			return t.Errorf("expected \"T node\", \"M u v time\" or \"R u v time\", but found %s", text.Quote(line))
		}
		if !yield(step, nil) {
			return text.ErrStop
		}
		return nil
	})
}

func parseStep(line string) (step cfp.Step, ok bool) {
	if len(line) > longestStep {
		return step, false
	}
	fields := strings.SplitN(strings.Clone(line), "\t", 5)
	for i, field := range fields {
		if strings.HasPrefix(field, `"`) {
			var err error
			if fields[i], err = strconv.Unquote(field); err != nil {
				return step, false
			}
		}
	}
	switch kind := fields[0]; {
	case kind == string(cfp.StepTerminal) && len(fields) == 2:
		return cfp.Step{Kind: cfp.StepTerminal, U: fields[1]}, true
	case (kind == string(cfp.StepMerge) || kind == string(cfp.StepRest)) && len(fields) == 4:
		time, err := strconv.ParseFloat(fields[3], 64)
		return cfp.Step{Kind: cfp.StepKind(kind[0]), U: fields[1], V: fields[2], Time: time}, err == nil
	}
	return step, false
}
