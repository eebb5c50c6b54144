package file

import (
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/internal/archive"
)

// LeftOut has the members of a data set that are not read, by the reason.
type LeftOut map[Verdict][]string

// String names the first few of each kind.
func (l LeftOut) String() string {
	var kinds []string
	for _, verdict := range slices.Sorted(maps.Keys(l)) {
		kinds = append(kinds, fmt.Sprintf("%s (%s)", Some(l[verdict]), verdict))
	}
	return strings.Join(kinds, "; ")
}

// Listed returns the members that someone has put into the set.
func (l LeftOut) Listed() (members []string) {
	for _, names := range l {
		members = append(members, slices.DeleteFunc(slices.Clone(names), archive.IsCompanion)...)
	}
	return members
}

// Fallback returns the patterns for a set of which all was left out, if the names must be
// misleading; or "".
func (l LeftOut) Fallback() string {
	if listed := l.Listed(); len(listed) == 1 && l[Link] == nil && listed[0] != "_SUCCESS" {
		return listed[0]
	}
	return strings.Join(l[AboutNodes], ",")
}

// Some lists the first few of some names, and counts the rest.
func Some(names []string) string {
	const most = 5
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}

// NoMember is the fault of a data set of which all was left out.
func NoMember(set string, left LeftOut) error {
	if len(left) == 0 {
		return &text.Error{File: set, Message: "holds no file with edges"}
	}
	return &text.Error{File: set, Message: fmt.Sprintf("holds no file with edges, but only %s; --members chooses among them", left)}
}

// Parts returns the files that a path stands for: itself, or the members of a folder that hold
// edges, by name. Patterns are as for [Judge].
func Parts(name, patterns string) (parts []File, left LeftOut, err error) {
	if info, err := os.Stat(name); err != nil || !info.IsDir() {
		return []File{{Name: name}}, nil, nil //nolint:nilerr // reading it reports that
	}
	members, err := appendMembers(nil, name, "")
	left = LeftOut{}
	for _, member := range members {
		if verdict := Judge(member, patterns); verdict == Taken {
			parts = append(parts, File{Name: within(name, member), Member: member})
		} else {
			left[verdict] = append(left[verdict], member)
		}
	}
	switch {
	case err != nil || len(parts) > 0:
		return parts, left, err
	case patterns == "" && left.Fallback() != "":
		return Parts(name, left.Fallback())
	}
	return nil, nil, NoMember(name, left)
}

func within(folder, member string) string {
	return strings.TrimRight(folder, "/") + string(filepath.Separator) + filepath.FromSlash(member)
}

// appendMembers appends the paths of the files below a member of a set, or that of a hidden folder itself.
func appendMembers(members []string, set, member string) ([]string, error) {
	const deepest = 16
	name := strings.TrimSuffix(within(set, member), string(filepath.Separator))
	if info, err := os.Stat(within(set, member)); err != nil || !info.IsDir() || member != "" && isHidden(path.Base(member)) {
		return append(members, member), nil //nolint:nilerr // reading it reports that
	}
	if table := LakehouseAround(name); table != "" {
		return nil, &text.Error{File: name, Message: "belongs to " + table}
	}
	if strings.Count(member, "/") == deepest {
		return nil, &text.Error{File: name, Message: "is nested too deeply; does a link lead in a circle?"}
	}
	entries, err := os.ReadDir(within(set, member))
	for i := 0; i < len(entries) && err == nil; i++ {
		members, err = appendMembers(members, set, path.Join(member, entries[i].Name()))
	}
	return members, err
}
