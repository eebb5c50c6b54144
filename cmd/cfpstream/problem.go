package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/formats"
	"github.com/cfpstream/cfpstream/stream"
)

// problemFlags say what to connect.
type problemFlags struct {
	terminals, pairs, groups, sources, targets, clients, facilities string
	named                                                           []string // terminals on the command line
	spanning, skipUnknown, allowDisconnected                        bool
	existing                                                        []string
	prizeFlags

	lists []*formats.List // once loaded, in the order of paths
}

func (f *problemFlags) register(c *command) {
	g := c.group("What to connect (one problem; without any, that of an STP file)")
	g.StringVarP(&f.terminals, "terminals", "t", "", "Steiner tree on the nodes in `FILE`")
	g.StringArrayVar(&f.named, "terminal", nil, "... and on `NODE`; may be repeated")
	g.StringVar(&f.pairs, "pairs", "", "Steiner forest for the lines \"u v\" of `FILE`")
	g.StringVar(&f.groups, "groups", "", "Steiner forest for the lines \"node group [size]\" of `FILE`")
	g.StringVar(&f.sources, "sources", "", "point-to-point connection from the nodes in `FILE`")
	g.StringVar(&f.targets, "targets", "", "... to equally many nodes in `FILE`")
	g.StringVar(&f.clients, "clients", "", "facility placement for the nodes in `FILE`")
	g.StringVar(&f.facilities, "facilities", "", "... among the lines \"node cost\" of `FILE`")
	g.BoolVar(&f.spanning, "spanning", false, "the exact minimum spanning forest, in one pass")
	g.BoolVar(&f.skipUnknown, "skip-unknown", false, "leave out listed nodes that the graph lacks")
	g.BoolVar(&f.allowDisconnected, "allow-disconnected", false, "connect what the graph can connect, and name what it cannot")
	g.StringArrayVar(&f.existing, "existing", nil, "the edges in `FILE` are built, and cost 0: an earlier forest, or lines \"u v\"; may be repeated")
	f.prizeFlags.register(c)
}

func (f *problemFlags) paths() []string {
	return given(f.terminals, f.pairs, f.groups, f.sources, f.targets, f.clients, f.facilities, f.prizes)
}

// list returns the file at one of the paths.
func (f *problemFlags) list(path string) *formats.List { return f.lists[slices.Index(f.paths(), path)] }

func (f *problemFlags) checkProblem() error {
	if f.wantsPrizes() {
		return f.checkPrizes()
	}
	var chosen []string
	for _, problem := range []struct {
		flag  string
		given bool
	}{
		{"--terminals", f.terminals != "" || f.named != nil}, {"--pairs", f.pairs != ""}, {"--groups", f.groups != ""},
		{"--sources and --targets", f.sources+f.targets != ""}, {"--clients and --facilities", f.clients+f.facilities != ""},
		{"--spanning", f.spanning},
	} {
		if problem.given {
			chosen = append(chosen, problem.flag)
		}
	}
	switch {
	case len(chosen) > 1:
		return usagef("%s ask for different problems; give one", strings.Join(chosen, ", "))
	case (f.sources == "") != (f.targets == ""), (f.clients == "") != (f.facilities == ""):
		return usagef("%s go together", chosen[0])
	}
	return nil
}

// load reads the files of requirements, into lease.
func (f *problemFlags) load(ctx context.Context, input *formats.Input, lease *stream.Lease) (cfp.Problem, error) {
	for _, path := range f.paths() {
		list, err := formats.LoadList(ctx, path, lease)
		if err != nil {
			return cfp.Problem{}, err
		}
		f.lists = append(f.lists, list)
	}
	state := f.state
	switch {
	case f.spanning:
		return cfp.SpanningForest(), nil
	case f.wantsPrizes():
		state = func(has func(string) bool) (cfp.Problem, error) { return f.stateWithPrizes(input, has) }
		if f.prizes == "" {
			return cfp.Deferred(state), nil
		}
	case len(f.lists) == 0 && f.named != nil:
		return cfp.SteinerTree(f.named...), nil
	case len(f.lists) == 0:
		return input.Problem(), nil
	}
	// An error that occurs whether the graph has every node or none need not wait for the scan.
	if _, err := state(func(string) bool { return false }); err != nil {
		if _, again := state(func(string) bool { return true }); again != nil && again.Error() == err.Error() {
			return cfp.Problem{}, err
		}
	}
	return cfp.Deferred(state), nil
}

func (f *problemFlags) state(has func(string) bool) (cfp.Problem, error) {
	first := f.lists[0]
	switch {
	case f.pairs != "":
		pairs, err := first.Pairs(has)
		return cfp.SteinerForest(pairs...).In(cfp.FormRequests), err
	case f.groups != "":
		groups, err := first.Groups(has)
		return cfp.SteinerForest(groups...).In(first.Form()), err
	}
	nodes, err := first.Nodes(has)
	switch {
	case f.sources != "":
		targets, errTargets := f.lists[1].Nodes(has)
		return cfp.PointToPoint(nodes, targets), cmp.Or(err, errTargets)
	case f.clients != "":
		facilities, errFacilities := f.lists[1].Facilities(has)
		return cfp.FacilityPlacement(nodes, facilities), cmp.Or(err, errFacilities)
	}
	return cfp.SteinerTree(append(nodes, f.named...)...), err
}

// locate adds to an unknown node where it is listed, and what to do.
func (f *problemFlags) locate(err error, input *formats.Input, isFiltered bool) error {
	unknown, ok := errors.AsType[*cfp.UnknownNodesError](err)
	if !ok {
		return err
	}
	for _, list := range f.lists {
		if place, ok := list.Where(unknown.Nodes[0]); ok {
			err = fmt.Errorf("%s: %w", place, err)
			break
		}
	}
	if unknown.Known == 0 {
		return fmt.Errorf("%w; the graph has none of the listed nodes, so not even --skip-unknown helps. It was read as %s",
			err, strings.Join(input.Notes(), "; "))
	}
	if isFiltered {
		err = fmt.Errorf("%w; --where may have left out all rows of such a node", err)
	}
	return fmt.Errorf("%w; --skip-unknown leaves such nodes out", err)
}

func (f *problemFlags) notes() (notes []string) {
	for _, list := range f.lists {
		notes = append(notes, list.Notes()...)
	}
	return notes
}
