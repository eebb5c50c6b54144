package shard

import (
	"fmt"
	"path"

	"github.com/cfpstream/cfpstream/formats/internal/file"
)

// DoubtMembers says why two members of a data set may be no shards of one graph, or returns "". The
// doubt is grave if that is the likelier case. Of the second, only the name need be known.
func DoubtMembers(first, other Content) (doubt string, grave bool) {
	const advice = "choose the files with edges by --members, as in --members '%s', or all by --members '*'"
	switch kind, series := file.Likeness(first.Member, other.Member); {
	case first.Whole || other.Whole:
		doubt, grave = "%s and %s may be different graphs, as a file of that format is whole by itself; ", true
	case !kind:
		doubt, grave = "%s and %s seem to be of different kinds; ", true
	case !series:
		doubt = "%s and %s are both read as edges of one graph; "
	default:
		return "", false
	}
	return fmt.Sprintf(doubt+advice, first.File, other.File, path.Base(first.Member)), grave
}
