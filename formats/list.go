package formats

import (
	"context"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/formats/internal/list"
	"github.com/cfpstream/cfpstream/stream"
)

// A List is a file of requirements. It is loaded before the graph, so that a
// wrong path shows at once, and interpreted after it, since only the graph can
// tell a heading from a node, or a name with a blank from two names. The has
// that its methods take is the one of [cfp.Deferred].
type List struct{ loaded list.List }

// LoadList reads a file, or [Stdin], in any supported compression and encoding.
// If lease is not nil, the list's memory is reserved in it, and later what its
// methods make of it.
func LoadList(ctx context.Context, path string, lease *stream.Lease) (*List, error) {
	loaded, err := list.LoadRequirements(ctx, fileAt(path), lease)
	if err != nil {
		return nil, public(err)
	}
	return &List{*loaded}, nil
}

// Nodes returns the nodes of a file that has one on a line. A line that does not
// name a node as a whole is split into several; but below a header of several
// columns, only the column of nodes counts.
func (l *List) Nodes(has func(name string) bool) ([]string, error) {
	nodes, err := l.loaded.Nodes(has)
	return nodes, public(err)
}

// Pairs returns the requests of a file with lines "u v", for [cfp.SteinerForest].
func (l *List) Pairs(has func(name string) bool) (pairs [][]string, err error) {
	pairs, err = l.loaded.Pairs(has)
	return pairs, public(err)
}

// Groups returns the groups of a file with lines "node group [size]", for
// [cfp.SteinerForest]. A stated size must be the number of the group's nodes.
func (l *List) Groups(has func(name string) bool) (groups [][]string, err error) {
	groups, err = l.loaded.Groups(has)
	return groups, public(err)
}

// Form returns the form of the groups that [List.Groups] last returned, which tells whether each
// had its size.
func (l *List) Form() cfp.Form {
	if l.loaded.Sized {
		return cfp.FormSizedGroups
	}
	return cfp.FormGroups
}

// Facilities returns those of a file with lines "node cost", for [cfp.FacilityPlacement].
func (l *List) Facilities(has func(name string) bool) (facilities []cfp.Facility, err error) {
	facilities, err = l.loaded.Facilities(has)
	return facilities, public(err)
}

// Prizes returns those of a file with lines "node prize", for [cfp.PrizeCollectingTree] and its like.
func (l *List) Prizes(has func(name string) bool) (prizes []cfp.Prize, err error) {
	prizes, err = l.loaded.Prizes(has)
	return prizes, public(err)
}

// Notes says what the last interpretation took for what.
func (l *List) Notes() []string { return l.loaded.Notes() }

// Warnings lists what the last interpretation may have got wrong.
func (l *List) Warnings() []string { return l.loaded.Warnings() }

// Where returns "file:line" for the first line that holds a name, if one does.
func (l *List) Where(name string) (place string, ok bool) { return l.loaded.Where(name) }
