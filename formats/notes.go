package formats

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"github.com/cfpstream/cfpstream/formats/internal/file"
	"github.com/cfpstream/cfpstream/formats/internal/shard"
)

// Notes says how the input was read: what was taken for what, and what was left out.
func (in *Input) Notes() (notes []string) {
	for i, c := range in.found {
		alike := func(other shard.Content) bool { return other.Description == c.Description }
		if slices.ContainsFunc(in.found[:i], alike) {
			continue
		}
		name := c.File
		if more := len(in.found) - len(slices.DeleteFunc(slices.Clone(in.found), alike)) - 1; more > 0 {
			name += fmt.Sprintf(" and %d more", more)
		}
		notes = append(notes, name+": "+c.Description)
	}
	for _, set := range in.sets() {
		if len(set.left) > 0 {
			notes = append(notes, fmt.Sprintf("%s: left out %s", set.name, set.left))
		}
	}
	if rows, unfinished := in.rowsLeftOut(); in.options.Where != "" && in.found != nil {
		note := fmt.Sprintf("%s: left out %s %s", in.whereFlags(), humanize.Comma(rows), english.PluralWord(int(min(rows, 2)), "row", ""))
		if unfinished {
			note += " of those that were looked at"
		}
		notes = append(notes, note)
	}
	return notes
}

// rowsLeftOut counts those of all files, and reports whether some file was not read to its end.
func (in *Input) rowsLeftOut() (rows int64, unfinished bool) {
	for _, c := range in.found {
		rows, unfinished = rows+int64(c.RowsLeftOut), unfinished || c.Unfinished
	}
	return rows, unfinished
}

func (in *Input) whereFlags() string {
	var flags []string
	for _, c := range in.options.Conditions() {
		flags = append(flags, c.String())
	}
	return strings.Join(flags, " ")
}

// sets returns the folders, and the archives that have been read as such.
func (in *Input) sets() []folder {
	sets := slices.Clone(in.folders)
	for _, c := range in.found {
		if c.LeftOut != nil {
			sets = append(sets, folder{c.Archive, c.LeftOut})
		}
	}
	return sets
}

// Bottleneck says what a long reading mostly waited for, such as a pipe or a decoder, and what would
// help. It is empty if parsing set the pace. It is for people, and varies from run to run.
func (in *Input) Bottleneck() string {
	const long, mostly = time.Second, 0.6
	var all, worst file.Pace
	for _, c := range in.found {
		if all.Took, all.Waited = all.Took+c.Pace.Took, all.Waited+c.Pace.Waited; c.Pace.Waited > worst.Waited {
			worst = c.Pace
		}
	}
	share := all.Waited.Seconds() / all.Took.Seconds()
	if all.Waited < long || share < mostly {
		return ""
	}
	return fmt.Sprintf("for %.0f%% of its time the scan waited for %s", 100*share, worst.Cause)
}
