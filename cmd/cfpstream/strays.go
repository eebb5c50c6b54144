package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/cmd/cfpstream/internal/page"
	"github.com/cfpstream/cfpstream/cmd/cfpstream/internal/units"
	"github.com/cfpstream/cfpstream/passes"
)

// explainStrays adds to an infeasible problem all the nodes that make it so, and the way out.
func (f *problemFlags) explainStrays(err error) error {
	switch e, ok := errors.AsType[*cfp.InfeasibleError](err); {
	case errors.Is(err, passes.ErrPassLimit) && f.allowDisconnected:
		return fmt.Errorf("%w, and --allow-disconnected takes one of its own", err)
	case !ok:
	case e.Strays != nil:
		return fmt.Errorf("%w; %s; --allow-disconnected connects what can be connected", err, describeStrays(e.Strays, "and more"))
	case f.allowDisconnected:
		return fmt.Errorf("%w; --allow-disconnected does not choose which of them to leave out", err)
	}
	return err
}

func (j *job) warnOfStrays(strays []cfp.Stray) {
	if strays != nil {
		j.said.add(describeStrays(strays, seeReport))
	}
}

// describeStrays counts and names them. A node may stray from several groups.
func describeStrays(strays []cfp.Stray, rest string) string {
	cause, spell := "cut off", func(s cfp.Stray) string { return strconv.Quote(s.Node) }
	if from := strays[0].From; slices.ContainsFunc(strays, func(s cfp.Stray) bool { return s.From != from }) {
		spell = func(s cfp.Stray) string { return fmt.Sprintf("%q from %q", s.Node, s.From) }
	} else if from != "" {
		cause += " from " + strconv.Quote(from)
	}
	nodes, _ := countStrays(strays)
	return fmt.Sprintf("the graph has %s %s: %s", units.Count(nodes, "listed node"), cause, listSome(strays, spell, rest))
}

func countStrays(strays []cfp.Stray) (nodes, leftOut int) {
	isLeftOut := map[string]bool{}
	for _, s := range strays {
		if s.LeftOut && !isLeftOut[s.Node] {
			leftOut++
		}
		isLeftOut[s.Node] = isLeftOut[s.Node] || s.LeftOut
	}
	return len(isLeftOut), leftOut
}

func strayFacts(strays []cfp.Stray) []page.Fact {
	if strays == nil {
		return nil
	}
	nodes, leftOut := countStrays(strays)
	text := units.Count(nodes, "listed node") + " cut off"
	switch leftOut {
	case nodes:
		text += ", and left out"
	case 0:
		text += ", each in a tree of its own component"
	default:
		text += fmt.Sprintf(": %d left out, %d in a tree of their own component", leftOut, nodes-leftOut)
	}
	return []page.Fact{{Name: "strays", Text: text}}
}
