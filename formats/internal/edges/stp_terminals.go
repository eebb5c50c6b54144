package edges

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
)

const bytesPerTerminal = 80

// A tpLine is "TP a b". Whether b is a node or a prize shows only at the section's end.
type tpLine struct {
	line int64
	a, b string
}

func (r *stpReader) terminalLine(keyword string, fields []string) error {
	if kind, other := otherProblems[keyword]; other {
		return notOurs(kind)
	}
	if err := r.Lease.Reserve(bytesPerTerminal); err != nil {
		return err
	}
	switch {
	case keyword == "terminals" && len(fields) == 2:
		if count, ok := text.ParseCount(fields[1]); ok {
			r.declaredTerminals = &count
			return nil
		}
	case keyword == "t" && len(fields) == 3:
		return notOurs("node-weighted")
	case keyword == "tp" && len(fields) == 3:
		if err := r.Lease.Reserve(shard.BytesPerPrize + int64(len(fields[1])+len(fields[2]))); err != nil {
			return err
		}
		r.pending = append(r.pending, tpLine{r.Line, strings.Clone(fields[1]), strings.Clone(fields[2])})
		return nil
	case (keyword == "t" || keyword == "root" || keyword == "rootp") && len(fields) == 2:
		if keyword == "t" {
			r.listed++
		} else {
			r.roots++
		}
		name, err := r.nodeName(fields[1])
		r.Terminals = append(r.Terminals, name)
		return err
	}
	return fmt.Errorf("expected a terminal \"T v\", a pair \"TP u v\" or a prize \"TP v prize\", but found %s", text.Quote(strings.Join(fields, " ")))
}

// closeTerminals checks the section's count, which has two for a pair and one for a prize,
// and may have one for a root. A forest of pairs has no root. A Problem line that tells them
// apart outranks the count.
func (r *stpReader) closeTerminals(marked bool) error {
	lines, declared := uint64(len(r.pending)), r.declaredTerminals
	is := func(count uint64) bool { return declared != nil && *declared == count }
	found := r.listed + lines
	prizes, pairs := strings.Contains(r.problem, "prize"), strings.Contains(r.problem, "forest")
	switch {
	case lines > 0 && prizes != pairs && (prizes || r.roots == 0):
		if declared != nil && !is(found) && !is(found+r.roots) && (prizes || !is(found+lines)) {
			if *declared > found && !marked {
				return r.Errorf("the section declares %d terminals, but lists %d; the file seems to be cut off", *declared, found)
			}
			r.Warn(fmt.Sprintf("the section declares %d terminals, but lists %d", *declared, found))
		}
		if prizes {
			return r.takePrizes()
		}
		return r.takePairs()
	case r.roots == 0 && is(found+lines):
		return r.takePairs()
	case is(found), is(found + r.roots), declared == nil && (lines == 0 || r.roots > 0):
		return r.takePrizes()
	case declared == nil:
		return r.ErrorAt(r.pending[0].line, "without a Terminals count, TP could be a pair or a node with a prize")
	case lines > 0 && is(found+lines):
		return r.ErrorAt(r.pending[0].line, "by the Terminals count TP is a pair, but with a root it is a node with a prize; mend the one or remove the other")
	case lines > 0:
		return r.Errorf("the section declares %d terminals, but lists %d as pairs or %d as prizes; the file seems to be cut off", *declared, found+lines, found)
	case *declared > found && !marked:
		return r.Errorf("the section declares %d terminals, but lists %d; the file seems to be cut off", *declared, found)
	}
	r.Warn(fmt.Sprintf("the section declares %d terminals, but lists %d", *declared, found))
	return nil
}

func (r *stpReader) takePairs() error {
	for _, tp := range r.pending {
		a, errA := r.nodeName(tp.a)
		b, errB := r.nodeName(tp.b)
		if err := cmp.Or(errA, errB); err != nil {
			return r.ErrorAt(tp.line, "%v", err)
		}
		r.Pairs = append(r.Pairs, []string{a, b})
	}
	return nil
}

func (r *stpReader) takePrizes() error {
	var set shard.PrizeSet
	for _, tp := range r.pending {
		node, err := r.nodeName(tp.a)
		switch prize, errPrize := text.ParseFloat(tp.b); {
		case err != nil:
		case errPrize != nil:
			err = fmt.Errorf("prize %s %w", text.Quote(tp.b), errPrize)
		case prize < 0:
			err = fmt.Errorf("prize %s is negative", text.Quote(tp.b))
		default:
			err = set.Add(tp.line, node, prize)
		}
		if err != nil {
			return r.ErrorAt(tp.line, "%v", err)
		}
	}
	if r.Prizes = set.Prizes; len(r.Prizes) > 0 {
		r.Description += " with prizes"
	}
	return nil
}

func (r *stpReader) nodeName(field string) (string, error) {
	id, err := (&shard.Numbered{Least: 1, Most: cmp.Or(r.Most, shard.MaxNode)}).Node(field)
	return strconv.FormatUint(id, 10), err
}
