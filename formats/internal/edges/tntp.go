package edges

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/table"
	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// TNTP, of the Transportation Networks for Research, is a table below lines "<KEY> value".
// Its columns are the two ends, capacity, length, free flow time, and more.

var firstThruNode = regexp.MustCompile(`<FIRST THRU NODE>\s*(\d{1,18})`)

func isTNTP(_ *shard.Shard, sample string) bool {
	return strings.HasPrefix(text.FirstStatement(sample), "<") && strings.Contains(sample, "<END OF METADATA>")
}

// leavesOutZones reports whether conditions on both ends fail for the first zone and the last.
func leavesOutZones(o shard.Options, firstThru string) bool {
	thru, _ := text.ParseCount(firstThru)
	excludes := func(column string) bool {
		return slices.ContainsFunc(o.Conditions(), func(c shard.Condition) bool {
			first, _ := c.Holds("1", text.Spelling{})
			last, _ := c.Holds(strconv.FormatUint(thru-1, 10), text.Spelling{})
			return c.Column == column && !first && !last
		})
	}
	return excludes("1") && excludes("2")
}

func readTNTP(ctx context.Context, s *shard.Shard) error {
	if sample := s.Buffered(); !strings.Contains(sample, "<NUMBER OF LINKS>") {
		return s.ErrorAt(0, "this is no TNTP network, as it declares no <NUMBER OF LINKS>; the edges are in the file _net.tntp")
	}
	for line := range strings.Lines(s.BufferedLines()) {
		if strings.HasPrefix(text.Trim(line), "~") && s.Heading == "" {
			s.Heading = strings.Clone(line)
		}
	}
	if m := firstThruNode.FindStringSubmatch(s.Buffered()); m != nil && m[1] != "1" && m[1] != "0" && !leavesOutZones(s.Options, m[1]) {
		s.Warn(fmt.Sprintf("the nodes below %[1]s are zones, through which no route may lead, but a forest may use them; "+
			"--where '1>=%[1]s' --where '2>=%[1]s' leaves out all their links, but if some are terminals, remove the links of the others", m[1]))
	}
	o := &s.Options
	o.Comment, o.Delimiter, o.Header = "<~", text.Blanks, new(false)
	o.From, o.To, o.Weight = cmp.Or(o.From, "1"), cmp.Or(o.To, "2"), cmp.Or(o.Weight, "4")
	err := table.ReadEdges(ctx, s)
	if s.Description != "" && s.Description != shard.NoEdges {
		s.Description = "TNTP (length in column 4, time in 5), a " + s.Description
	}
	return err
}
