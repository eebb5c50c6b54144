package cfp

import (
	"maps"
	"math"
	"reflect"
	"slices"

	"github.com/cfpstream/cfpstream/cfp/internal/audit"
	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

// A Problem says what must be connected, in terms of node names. Its
// constructors keep their arguments, which must not change while it is in use.
type Problem struct {
	kind      string
	form      demand.Form // empty if only the stream model solves it
	names     int         // listed, repeats included
	hasPrizes bool
	bind      func(*binder) (*requirement, error)
	deferred  func(has func(name string) bool) (Problem, error)
}

const (
	spanningKind = "spanning-forest"
	forestKind   = "steiner-forest"
)

// SteinerTree asks that all terminals be connected.
func SteinerTree(terminals ...string) Problem {
	p := SteinerForest(terminals)
	asForest := p.bind
	p.kind, p.form, p.bind = "steiner-tree", demand.Tree, func(b *binder) (*requirement, error) {
		r, err := asForest(b)
		if err == nil && len(r.demand.Terminals) > 0 && !r.demand.Single {
			r = b.rooted(r)
		}
		return r, err
	}
	return p
}

// SteinerForest asks that the nodes of each group be connected. Groups may
// overlap, so a request to connect two nodes is a group of two.
func SteinerForest(groups ...[]string) Problem {
	p := Problem{kind: forestKind, form: demand.Groups}
	for _, group := range groups {
		p.names += len(group)
	}
	p.bind = func(b *binder) (*requirement, error) {
		listed, firsts := make([]uint32, 0, p.names), make([]uint32, 0, p.names)
		for nodes := range b.findGroups(groups) {
			b.keep(nodes)
			for _, v := range nodes {
				listed, firsts = append(listed, v), append(firsts, nodes[0])
			}
		}
		members := distinct(slices.Clone(listed))
		joined := graph.NewSets(len(members), b.lease)
		defer mem.Free(b.lease, joined)
		for i, v := range listed {
			joined.Union(graph.Place(members, firsts[i]), graph.Place(members, v))
		}
		return connect(members, func(v uint32) uint32 { return members[joined.Find(graph.Place(members, v))] }), nil
	}
	return p
}

// PointToPoint asks that each component hold as many sources as targets. The
// two sets are of equal size.
func PointToPoint(sources, targets []string) Problem {
	return Problem{kind: "point-to-point", form: demand.PointToPoint, names: len(sources) + len(targets), bind: func(b *binder) (*requirement, error) {
		from, to := distinct(b.find(sources)), distinct(b.find(targets))
		if len(from) != len(to) {
			return nil, stream.InputErrorf("there are %d sources and %d targets, not counting repeats, but they must be equally many", len(from), len(to))
		}
		if b.components != nil {
			var err error
			if from, to, err = b.matchable(from, to); err != nil {
				return nil, err
			}
		}
		charged := make([]demand.Charged, 0, 2*len(from))
		for i := range from {
			charged = append(charged, demand.Charged{Node: from[i], Charge: demand.Unit(1)},
				demand.Charged{Node: to[i], Charge: demand.Unit(-1)})
		}
		return &requirement{
			demand: demand.Balance(charged),
			listed: len(distinct(slices.Concat(from, to))),
			exact:  audit.Requirement{Sources: from, Targets: to},
		}, nil
	}}
}

// A Facility is a node that can be opened at a cost.
type Facility struct {
	Node string
	Cost float64
}

// FacilityPlacement asks that each client be connected to an opened facility,
// at the least cost of edges and openings together. A client that is itself a
// facility needs no edge, and need not even be in the graph. Of two costs for
// one facility the lower counts.
func FacilityPlacement(clients []string, facilities []Facility) Problem {
	return placement(clients, facilities, false)
}

// placement is [FacilityPlacement]. If any node may be opened, its caller adds those openings.
func placement(clients []string, facilities []Facility, anywhere bool) Problem {
	return Problem{kind: "facility-placement", form: demand.Facilities, names: len(clients) + len(facilities), bind: func(b *binder) (*requirement, error) {
		costs := make(map[string]float64, len(facilities))
		for _, f := range facilities {
			if !isAmount(f.Cost) {
				return nil, stream.InputErrorf("facility %q costs %v, but a cost must be finite and not negative", f.Node, f.Cost)
			}
			if cost, seen := costs[f.Node]; !seen || f.Cost < cost {
				costs[f.Node] = math.Abs(f.Cost)
			}
		}
		isOpen := map[string]bool{}
		for _, f := range b.opened {
			costs[f.Node], isOpen[f.Node] = 0, true
		}
		isAlone := map[string]bool{}
		inGraph := slices.DeleteFunc(slices.Clone(clients), func(client string) bool {
			if _, opens := costs[client]; opens && !b.has(client) {
				isAlone[client] = true
			}
			return isAlone[client]
		})
		served := distinct(b.find(inGraph))

		var alone []audit.Opening
		var sites []uint32
		var openings []stream.Edge
		for _, name := range slices.Sorted(maps.Keys(costs)) {
			if isAlone[name] {
				alone = append(alone, audit.Opening{Node: name, Cost: costs[name]})
			} else if isOpen[name] && !b.has(name) {
				continue // it is of no use, and nobody has asked for it
			} else if v := b.find([]string{name}); len(v) == 1 {
				sites, openings = append(sites, v[0]), append(openings, stream.Edge{U: v[0], V: uint32(b.nodes), Cost: costs[name]})
			}
		}
		if !anywhere {
			served = b.reaching(served, sites)
		}
		r := b.serve(served, openings)
		r.listed, r.exact.Alone, r.hasClients = r.listed+len(alone), alone, !anywhere
		return r, nil
	}}
}

// SpanningForest asks for the minimum spanning forest. It is exact, and [Solve]
// finds it in one pass with no spool, on a disconnected graph too.
func SpanningForest() Problem {
	return Problem{kind: spanningKind, bind: func(*binder) (*requirement, error) {
		return &requirement{exact: audit.Requirement{Spanning: true}}, nil
	}}
}

// Custom asks for a forest in which no component is active, by a forest
// function of the caller's own.
//
// Each terminal has a state. A set's state is its terminals' states merged, in
// any order, and active tells whether the set still needs an edge leaving it.
// Merge must not change its arguments. The function must be proper: the set of
// all nodes is inactive, a set is active exactly if its complement is, and two
// disjoint inactive sets have an inactive union. Otherwise nothing is guaranteed.
func Custom[State any](terminals map[string]State, merge func(a, b State) State, active func(State) bool) Problem {
	return Problem{kind: "custom", names: len(terminals), bind: func(b *binder) (*requirement, error) {
		byNode := map[uint32]State{}
		for _, name := range slices.Sorted(maps.Keys(terminals)) {
			// An inactive node makes no difference to any set that it joins.
			if v := b.find([]string{name}); len(v) == 1 && active(terminals[name]) {
				byNode[v[0]] = terminals[name]
			}
		}
		d := &demand.Demand{Terminals: slices.Sorted(maps.Keys(byNode))}
		d.NewStates = func(lease *mem.Lease) demand.States {
			mem.Check(lease.Reserve(int64(len(byNode)) * int64(reflect.TypeFor[State]().Size())))
			s := customStates[State]{make([]State, len(byNode)), merge, active}
			for i, v := range d.Terminals {
				s.states[i] = byNode[v]
			}
			return s
		}
		function := &audit.Function{Terminals: d.Terminals, NewStates: func(lease *mem.Lease) audit.States { return d.NewStates(lease) }}
		return &requirement{demand: d, listed: len(d.Terminals), exact: audit.Requirement{Custom: function}}, nil
	}}
}

type customStates[State any] struct {
	states []State
	merge  func(a, b State) State
	active func(State) bool
}

func (s customStates[State]) Active(set uint32) bool { return s.active(s.states[set]) }

func (s customStates[State]) Merge(into, from uint32) {
	s.states[into] = s.merge(s.states[into], s.states[from])
}

// Deferred is a problem that can be stated only after the edges have been read,
// such as one whose terminals follow them in the same file. State is called
// then, with a test of whether the graph has a node.
func Deferred(state func(has func(name string) bool) (Problem, error)) Problem {
	return Problem{deferred: state}
}

func distinct(nodes []uint32) []uint32 {
	slices.Sort(nodes)
	return slices.Compact(nodes)
}

func isAmong(rising []uint32, v uint32) bool {
	_, found := slices.BinarySearch(rising, v)
	return found
}
