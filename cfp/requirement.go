package cfp

import (
	"cmp"
	"hash/maphash"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/cfpstream/cfpstream/cfp/internal/audit"
	"github.com/cfpstream/cfpstream/cfp/internal/demand"
	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/hook"
	"github.com/cfpstream/cfpstream/internal/iri"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/internal/routine"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// A requirement is a problem in terms of one graph's node numbers. It is stated
// twice, so that a fault in the solver's form cannot pass the final check.
type requirement struct {
	kind    string
	demand  *demand.Demand    // for the solver
	exact   audit.Requirement // for the verifier
	listed  int               // required nodes
	skipped []string
	strays  []Stray

	hasClients bool // its members are clients, and its openings facilities
}

// A binder looks up the names of a problem.
type binder struct {
	names   *stream.Names
	nodes   int
	lease   *mem.Lease
	found   int
	unknown []string
	// Only unknown names are of interest, as the others have no final numbers yet.
	onlyLooks bool

	opened []Facility // see [Existing]

	// If the graph's components are known, what they keep apart is not required.
	components graph.Sets
	strays     []stray

	keepsGroups bool // as they were given
	groups      [][]uint32
}

func (b *binder) keep(group []uint32) {
	if b.keepsGroups {
		b.groups = append(b.groups, group)
	}
}

// settle returns the problem itself, in place of one that is deferred.
func (p Problem) settle(has func(name string) bool) (Problem, error) {
	for p.deferred != nil {
		var err error
		if p, err = p.deferred(has); err != nil {
			return p, err
		}
	}
	if p.kind == "" {
		return p, stream.InputErrorf("no problem was given")
	}
	return p, nil
}

// bytesPerName covers a listed name, and the lists that binding makes for it.
const bytesPerName = demand.BytesWhileMade

// bind finds a problem's nodes among the names. Given the graph's components, it requires only
// what those allow.
func bind(p Problem, names *stream.Names, components graph.Sets, options Options, lease *mem.Lease) (*requirement, error) {
	b := &binder{names: names, nodes: names.Len(), lease: lease, opened: options.Existing.Opened, components: components}
	p, err := b.prepare(p, options)
	if err != nil {
		return nil, err
	}
	b.keepsGroups = options.Model == ModelCongest && p.kind == forestKind
	r, err := p.bind(b)
	if err := cmp.Or(b.checkUnknown(options), err); err != nil {
		return nil, err
	}
	if r.exact.Rooted {
		p.form = demand.Facilities
	}
	if r.kind, r.skipped, r.strays = p.kind, b.unknown, b.namedStrays(); options.Model == ModelCongest && r.demand != nil {
		r.demand.Give(p.form, b.groups)
	}
	return r, nil
}

// lookFor fails as bind would for names that the graph lacks, but can be called before the nodes
// are renumbered. It returns the problem itself, in place of one that is deferred.
func lookFor(p Problem, m *passes.Manager, options Options) (Problem, error) {
	b := &binder{names: m.Names(), nodes: m.Names().Len(), lease: m.Lease(routine.Problem), opened: options.Existing.Opened, onlyLooks: true}
	defer b.lease.Release()
	err := m.Run(routine.Problem, func() (err error) {
		if p, err = b.prepare(p, options); err != nil {
			return err
		}
		_, _ = p.bind(b) // any other fault is left to bind
		return b.checkUnknown(options)
	})
	return p, err
}

// prepare settles a problem, and reserves the memory for binding it.
func (b *binder) prepare(p Problem, options Options) (Problem, error) {
	p, err := p.settle(b.has)
	if err := cmp.Or(err, options.Model.check(p)); err != nil {
		return p, err
	}
	return p, b.lease.Reserve(bytesPerName * int64(p.names+len(b.opened)))
}

// checkUnknown drops the repeats among the unknown names, and fails unless they may be skipped.
func (b *binder) checkUnknown(options Options) error {
	seen := map[string]bool{}
	b.unknown = slices.DeleteFunc(b.unknown, func(name string) bool {
		repeated := seen[name]
		seen[name] = true
		return repeated
	})
	// If no name at all is known, the list is surely meant for another graph.
	if len(b.unknown) > 0 && (!options.SkipUnknown || b.found == 0) {
		return &UnknownNodesError{Nodes: b.unknown, Known: b.found, Near: b.nearMatches()}
	}
	return nil
}

// longestSpelling is the most bytes of a name with all its accents decomposed.
// What is longer, such as a whole line of a list, is not worth a copy.
const longestSpelling = 3 * stream.MaxNameLength

// lookup also finds a name whose accents are composed in the other way, as a
// different operating system may have saved them, and an IRI that is written with escapes.
func (b *binder) lookup(name string) (v uint32, ok bool) {
	if len(name) > longestSpelling {
		return 0, false
	}
	v, ok = b.names.Lookup(name)
	if plain, valid := iri.Unescape(name); !ok && valid && plain != name {
		return b.lookup(plain)
	}
	for _, form := range [...]norm.Form{norm.NFC, norm.NFD} {
		if !ok && !form.IsNormalString(name) {
			v, ok = b.names.Lookup(form.String(name))
		}
	}
	return v, ok
}

func (b *binder) has(name string) bool {
	_, ok := b.lookup(name)
	return ok
}

// find returns the nodes of those names that the graph has, and notes the others.
func (b *binder) find(names []string) []uint32 {
	nodes := make([]uint32, 0, len(names))
	for _, name := range names {
		if v, ok := b.lookup(name); ok {
			nodes = append(nodes, v)
		} else {
			b.unknown = append(b.unknown, name)
		}
	}
	if b.found += len(nodes); b.onlyLooks {
		return nil
	}
	return nodes
}

// nearMatches finds nodes whose names are loosely those of unknown ones. They
// are only a hint, so it finds none if memory is short.
func (b *binder) nearMatches() map[string]string {
	const bytesPerMatch = 192
	near := map[string]string{}
	if b.lease.Reserve(bytesPerMatch*int64(len(b.unknown))) != nil {
		return near
	}
	seed, wanted := maphash.MakeSeed(), map[uint64][]string{} // by a hash, as loose names are copies
	for _, name := range b.unknown {
		if len(name) > longestSpelling {
			continue
		}
		loose := stream.Loose(name)
		if _, ok := b.names.Lookup(loose); ok && stream.Loose(loose) == loose { // which finds a whole number
			near[name] = loose
		}
		hash := maphash.String(seed, loose)
		wanted[hash] = append(wanted[hash], name)
	}
	for name := range hook.Of(b.names).Texts {
		loose := stream.Loose(name)
		for _, unknown := range wanted[maphash.String(seed, loose)] {
			if earlier, ok := near[unknown]; (!ok || name < earlier) && stream.Loose(unknown) == loose {
				near[unknown] = strings.Clone(name)
			}
		}
	}
	return near
}

// connect requires that each member be connected to its leader, which is a member too.
func connect(members []uint32, leaderOf func(uint32) uint32) *requirement {
	leaders := make([]uint32, len(members))
	for i, v := range members {
		leaders[i] = leaderOf(v)
	}
	return &requirement{
		demand: demand.Connect(members, leaderOf), listed: len(members),
		exact: audit.Requirement{Members: members, Leaders: leaders},
	}
}

// serve requires that each of some nodes, which are rising, be connected to an opening. That is
// a Steiner tree with one more node, joined to each facility at its cost.
func (b *binder) serve(nodes []uint32, openings []stream.Edge) *requirement {
	virtual := uint32(b.nodes)
	r := connect(append(nodes, virtual), func(uint32) uint32 { return virtual })
	r.listed, r.exact.Facilities, r.exact.Openings = len(nodes), true, openings
	return r
}
