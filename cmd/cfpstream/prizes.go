package main

import (
	"cmp"
	"fmt"
	"math"
	"strconv"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/cmd/cfpstream/internal/units"
	"github.com/cfpstream/cfpstream/formats"
	"github.com/cfpstream/cfpstream/stream"
)

// prizeFlags say which nodes are worth connecting, and how.
type prizeFlags struct {
	prizes, root, treeCost, prizeScale string
	perTree, scale                     float64 // the last two, once checked
}

func (f *prizeFlags) register(c *command) {
	g := c.group("Prizes (they go with --terminals, or with --facilities and perhaps --clients)")
	g.StringVar(&f.prizes, "prizes", "", "one tree, which pays for leaving out the lines \"node prize\" of `FILE`")
	g.StringVar(&f.root, "root", "", "the tree must hold `NODE`")
	g.StringVar(&f.treeCost, "tree-cost", "", "any number of trees, at `W` each")
	g.StringVar(&f.prizeScale, "prize-scale", "", "multiply every prize by `B`")
}

func (f *prizeFlags) wantsPrizes() bool { return f.prizes+f.root+f.treeCost+f.prizeScale != "" }

func (f *problemFlags) checkPrizes() (err error) {
	switch {
	case f.pairs+f.groups+f.sources+f.targets != "" || f.spanning:
		return usagef("prizes do not go with --pairs, --groups, --sources, --targets or --spanning")
	case f.clients != "" && f.facilities == "":
		return usagef("--clients needs --facilities; for nodes that a tree must hold, give --terminals")
	case f.facilities != "" && f.treeCost != "":
		return usagef("--facilities and --tree-cost both say where trees start; give one")
	case f.facilities != "" && (f.terminals+f.root != "" || f.named != nil):
		return usagef("with --facilities, the nodes that must be served are --clients, not --terminals or --root")
	}
	var errScale error
	f.perTree, err = parseAmount("tree-cost", cmp.Or(f.treeCost, "0"))
	f.scale, errScale = parseAmount("prize-scale", cmp.Or(f.prizeScale, "1"))
	return cmp.Or(err, errScale)
}

func parseAmount(flag, value string) (float64, error) {
	x, err := strconv.ParseFloat(value, 64)
	if err != nil || !(x >= 0) || math.IsInf(x, 1) {
		return 0, usagef("--%s is %q, but must be a number that is not negative", flag, value)
	}
	return x, nil
}

// stateWithPrizes takes the prizes of the input itself if no file has them.
func (f *problemFlags) stateWithPrizes(input *formats.Input, has func(string) bool) (_ cfp.Problem, err error) {
	var prizes []cfp.Prize
	var required []string
	if f.prizes != "" {
		prizes, err = f.list(f.prizes).Prizes(has)
	} else if prizes, required = input.Prizes(); len(prizes) == 0 {
		err = usagef("the input has no prizes, which --root, --tree-cost and --prize-scale need; give --prizes")
	}
	for i, p := range prizes {
		if prizes[i].Value *= f.scale; math.IsInf(prizes[i].Value, 1) {
			return cfp.Problem{}, usagef("--prize-scale %s makes the prize of %q too large", f.prizeScale, p.Node)
		}
	}
	if path := cmp.Or(f.terminals, f.clients); path != "" && err == nil {
		var listed []string
		listed, err = f.list(path).Nodes(has)
		required = append(required, listed...)
	}
	if required = append(required, f.named...); f.root != "" {
		if required = append([]string{f.root}, required...); !has(f.root) { // first, so that its component wins a tie
			err = cmp.Or(err, stream.InputErrorf("--root %q is not in the graph", f.root))
		}
	}
	switch {
	case err != nil:
		return cfp.Problem{}, err
	case f.facilities != "":
		facilities, err := f.list(f.facilities).Facilities(has)
		return cfp.PrizeCollectingPlacement(prizes, facilities, required...), err
	case f.treeCost != "":
		return cfp.PrizeCollectingForest(prizes, f.perTree, required...), nil
	}
	return cfp.PrizeCollectingTree(prizes, required...), nil
}

func describePrizes(a *cfp.PrizeAccount) string {
	return fmt.Sprintf("collected %s at %s, left %s at %s",
		units.Amount(a.Collected), units.Count(a.CollectedNodes, "node"), units.Amount(a.Forfeited), units.Count(a.ForfeitedNodes, "node"))
}

// prizeHint explains an answer that has no edge although prizes are left, or is empty.
func (f *prizeFlags) prizeHint(r *cfp.Result) string {
	const advice = "; --prize-scale multiplies the prizes"
	switch {
	case r.Prizes == nil || len(r.Forest) > 0:
		return ""
	case r.Prizes.CollectedNodes+r.Prizes.ForfeitedNodes == 0:
		return "no node of the graph has a prize above 0"
	case r.Prizes.ForfeitedNodes == 0:
		return ""
	case len(r.Opened) == 0:
		return "no tree was found that pays for itself, so the answer is empty" + advice
	case len(r.Opened) == 1:
		return "no edge was found that pays for itself, so the answer is one node" + advice
	case f.treeCost != "":
		return "no edge was found that saves more than it costs, so each tree is one node; a higher --tree-cost joins trees" + advice
	}
	return "no edge was found that pays for itself, so each tree is one node" + advice
}
