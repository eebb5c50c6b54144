package table

import (
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/cfpstream/cfpstream/formats/internal/formatstest"
	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// layoutOf returns one of many, with its comment marks.
func layoutOf(choice uint16) (*layout, string) {
	pick := func(options int) (i int) {
		i, choice = int(choice)%options, choice/uint16(options)
		return i
	}
	tab := &layout{delimiter: " \t,;"[pick(4)], legacy: new(atomic.Bool)}
	places := [][4]int{{3, 0, 1, 2}, {2, 0, 1, -1}, {3, 0, 1, -1}, {4, 1, 2, 3}, {3, 2, 1, 0}, {10, 0, 9, 4}}[pick(6)]
	tab.Width, tab.from, tab.to, tab.weight = places[0], places[1], places[2], places[3]
	marks := []string{"#%", "", "u-"}[pick(3)]
	tab.comments = text.OpenedBy(marks)
	tab.costs = (&shard.Shard{Options: shard.Options{WeightMap: []string{"", "inverse", "abs"}[pick(3)]}}).Costs(text.Spelling{Comma: pick(2) == 1, Grouped: true})
	if header := []string{"", "u v w x u v w x u v", "1 2 u u u u u u u u"}[pick(3)]; header != "" {
		tab.Header = strings.Fields(header)[:tab.Width]
	}
	return tab, marks
}

const layouts = 4 * 6 * 3 * 3 * 2 * 3

func checkFastPaths(t *testing.T, content string, choice uint16) {
	tab, marks := layoutOf(choice)
	formatstest.CheckFastAgainstPlain(t, tab.shape(tab.delimiter, marks), tab.parser, content)
}

func FuzzFastPathsAgainstPlain(f *testing.F) {
	for choice := range uint16(24) {
		f.Add(strings.ReplaceAll("1 2 3\n0 12345678 123456789\r\n007 1234567890123456 0.1\nu v 4,5\n1 2 3 4\n\"a\" b 5\n1 2\n", " ", string(" \t,;"[choice%4])), choice)
	}
	f.Fuzz(checkFastPaths)
}

// The first error ends a reading, so each trial has usual rows and just one that may be odd.
func TestFastPathsReadOddRowsAsThePlainParser(t *testing.T) {
	usual := []string{"1", "2", "17", "12345678", "123456789", "9999999999999999"}
	odd := []string{
		"", "0", "007", "0123456789", "999999999999999999", "1000000000000000000", "0.1", "4,5", "1.", "12345678.5", "0.12345678901234567", "9007199254740993", "1e3", "-5", "1,234.5", "u", "v",
		"a!b", "ü", "\xfc", "\u00a0#", "#a", " 1", "1 ", "a b", "\t", "\r", "\x00", `"1"`, `""`, `" a,b"`, `"a""b"`, `"a\"`, `a"`, `"a`, "{", "{a}", "}",
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 12 * layouts {
		tab, _ := layoutOf(uint16(trial % layouts))
		var content strings.Builder
		lineEnd := []string{"\n", "\r\n"}[rng.IntN(2)]
		for row := range 3 {
			fields := make([]string, tab.Width)
			for i := range fields {
				if fields[i] = usual[rng.IntN(len(usual))]; row == 1 && rng.IntN(tab.Width) == 0 {
					fields[i] = odd[rng.IntN(len(odd))]
				}
			}
			if row == 1 && tab.Header != nil && trial%7 == 0 {
				fields = tab.Header
			}
			if content.WriteString(strings.Join(fields, string(tab.delimiter))); row == 1 && trial%5 == 0 {
				content.WriteString([]string{"\n", "\r", "\r5\n", "\r\n"}[rng.IntN(4)])
			} else {
				content.WriteString(lineEnd)
			}
		}
		checkFastPaths(t, content.String(), uint16(trial%layouts))
	}
}

// Comparing each name with every other would allocate for each comparison.
func TestAHeadersNamesAreEachLookedAtAFewTimes(t *testing.T) {
	header := slices.Repeat([]string{"From Stop A"}, 1000)
	if count := testing.AllocsPerRun(1, func() { FindEnds(header); FindTwins(header) }); count > 100*float64(len(header)) {
		t.Errorf("%v allocations", count)
	}
}
