package formats

import (
	"fmt"
	"path"
	"slices"
	"strings"
	"sync"

	"github.com/cfpstream/cfpstream/formats/internal/file"
	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/table"
	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// Warnings lists what was read as well as could be, but may not be what was meant.
func (in *Input) Warnings() (warnings []string) {
	for _, c := range in.found {
		warnings = append(warnings, c.Warnings...)
	}
	return slices.Concat(warnings, in.watcher.unappliedHeaders(), in.doubts)
}

// Watch has warn called with each of the [Input.Warnings] as soon as it is known, once, and
// never from two goroutines at a time. In a long file, the first of some doubtful lines is
// also told before their count is known.
func (in *Input) Watch(warn func(warning string)) { in.watcher.warn = warn }

// A watcher passes on warnings while files are read side by side.
type watcher struct {
	warn func(string) // may be nil

	mu         sync.Mutex
	told       map[string]bool
	lone       []string // warnings about the files that hold only a header
	headerless bool     // some table has none
}

func (w *watcher) tell(warning string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.told == nil {
		w.told = map[string]bool{}
	}
	if w.warn != nil && !w.told[warning] {
		w.told[warning] = true
		w.warn(warning)
	}
}

// matchHeaders takes a file that has been read, and looks for a header that is meant for another.
func (w *watcher) matchHeaders(c shard.Content) {
	w.mu.Lock()
	warning := c.File + ": holds only a header, which is not applied to the files that have none; join them with cat, or give --from, --to and --weight as numbers"
	if c.Names != nil && !slices.Contains(w.lone, warning) {
		w.lone = append(w.lone, warning)
	}
	w.headerless = w.headerless || c.Columns != nil && !c.Columns.HasHeader
	w.mu.Unlock()
	for _, warning := range w.unappliedHeaders() {
		w.tell(warning)
	}
}

func (w *watcher) unappliedHeaders() []string {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !w.headerless {
		return nil
	}
	return slices.Sorted(slices.Values(w.lone))
}

// doubtWhole warns of what only all files together show: a table that is unlike the others,
// and marks for a missing value that no sample had.
func (in *Input) doubtWhole(has func(name string) bool) {
	in.doubts = nil
	said := in.Warnings()
	hasHeader := func(c shard.Content) bool { return c.Columns != nil && c.Columns.HasHeader }
	if first := slices.IndexFunc(in.found, hasHeader); first >= 0 && (in.options.From == "" || in.options.To == "") {
		if other := slices.IndexFunc(in.found, func(c shard.Content) bool {
			return hasHeader(c) && c.Columns.Guessed != in.found[first].Columns.Guessed
		}); other >= 0 {
			in.doubts = append(in.doubts, fmt.Sprintf("%s and %s name their ends differently, but both are read as edges", in.found[first].File, in.found[other].File))
		}
	}
	if blank := slices.DeleteFunc(slices.Clone(in.found), func(c shard.Content) bool { return !c.BlankNodes }); len(blank) > 1 {
		in.doubts = append(in.doubts, fmt.Sprintf("%s and %s both have blank nodes, and those with the same label are taken as one; in RDF that holds only if the files were split from one", blank[0].File, blank[1].File))
	}
	in.doubtSets()
	for _, mark := range text.MissingMarks {
		warning := table.DoubtMissing(mark)
		if has(mark) && !slices.ContainsFunc(said, func(w string) bool { return strings.HasSuffix(w, ": "+warning) }) {
			in.doubts = append(in.doubts, warning)
		}
	}
	for _, warning := range in.doubts {
		in.watcher.tell(warning)
	}
}

// doubtSets warns of members that are read or left out by no more than a guess.
func (in *Input) doubtSets() {
	var members []string
	firsts, doubted, extensions := map[string]shard.Content{}, map[string]bool{}, map[string]bool{}
	for _, c := range in.found {
		if c.AboutFolders != "" && !doubted[c.AboutFolders] {
			in.doubts, doubted[c.AboutFolders] = append(in.doubts, c.File+": "+c.AboutFolders), true
		}
		if c.Member == "" {
			continue
		}
		if members, extensions[file.Extension(c.Member)] = append(members, c.Member), true; c.Description == shard.NoEdges || in.options.Members != "" {
			continue
		}
		set := c.File[:max(0, len(c.File)-len(c.Member))]
		if first, ok := firsts[set]; !ok {
			firsts[set] = c
		} else if doubt, _ := shard.DoubtMembers(first, c); doubt != "" && !doubted[set] {
			in.doubts, doubted[set] = append(in.doubts, doubt), true
		}
	}
	if unmatched := file.Unmatched(in.options.Members, members); in.options.Members != "" && len(unmatched) > 0 {
		in.doubts = append(in.doubts, "--members: no member of a folder or an archive matches "+file.Some(unmatched))
	}
	for _, set := range in.sets() {
		likeEdges := slices.DeleteFunc(slices.Clone(set.left[file.Metadata]), func(name string) bool {
			return !extensions[file.Extension(name)] || strings.HasPrefix(path.Base(name), "meta.") // as KONECT's has the extension of its edges
		})
		if left := slices.Concat(set.left[file.AboutNodes], likeEdges); len(left) > 0 {
			in.doubts = append(in.doubts, fmt.Sprintf("%s: left out as metadata or as being about nodes: %s; --members chooses the files with edges", set.name, file.Some(left)))
		}
		if links := set.left[file.Link]; len(links) > 0 {
			in.doubts = append(in.doubts, fmt.Sprintf("%s: links in an archive are not followed: %s; unpack it, and name the folder", set.name, file.Some(links)))
		}
	}
}

// PrizeWarnings lists what may not be meant if the problem has prizes, once the input has been read:
// costs that look like the confidences of a biological network.
func (in *Input) PrizeWarnings() (warnings []string) {
	if i := slices.IndexFunc(in.found, func(c shard.Content) bool { return c.BesidePrizes != "" }); i >= 0 {
		return []string{in.found[i].File + ": " + in.found[i].BesidePrizes}
	}
	return nil
}
