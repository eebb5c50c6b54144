package edges

import (
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// METIS (its manual, section 4.1.1): a header "n m [fmt [ncon]]", and then a line
// of neighbours for each node, empty if it has none. Each edge is listed at both
// its ends. The digits of fmt announce node sizes, node weights and edge weights.
type metisHeader struct {
	nodes, edges uint64
	skip         int // numbers before a line's neighbours
	step         int // numbers for each neighbour
}

func parseMetisHeader(fields []string) (h metisHeader, ok bool) {
	counts, ok := text.ParseCounts(fields)
	if !ok || len(counts) < 2 || len(counts) > 4 {
		return h, false
	}
	counts = append(counts, 0, 0)
	code, weights := counts[2], counts[3]
	if code > 111 || code%10 > 1 || code/10%10 > 1 || weights > 1<<16 || weights > 0 && code/10%10 == 0 {
		return h, false
	}
	skip := code/100 + code/10%10*max(1, weights)
	return metisHeader{counts[0], counts[1], int(skip), int(1 + code%10)}, true
}

// neighbours calls visit for each neighbour on a node's line of count words, with its
// weight if any.
func (h metisHeader) neighbours(line string, count int, visit func(v uint64, weight string) error) error {
	if count < h.skip || (count-h.skip)%h.step != 0 {
		return errors.New("the line's numbers do not fit the header's fmt code")
	}
	for range h.skip {
		_, line = text.CutWord(line)
	}
	for word, rest := text.CutWord(line); word != ""; word, rest = text.CutWord(rest) {
		v, ok := text.ParseCount(word)
		if !ok || v < 1 || v > h.nodes {
			return fmt.Errorf("neighbour %s is not a number from 1 to %d", text.Quote(word), h.nodes)
		}
		if h.step == 2 {
			word, rest = text.CutWord(rest)
		}
		if err := visit(v, word); err != nil {
			return err
		}
	}
	return nil
}

// isMETIS looks for what an edge table hardly shows by chance: lines that list
// each other. If the sample is a regular table too, the file's name must agree.
func isMETIS(s *shard.Shard, sample string) bool {
	if s.Options.DescribesTable() {
		return false
	}
	var h metisHeader
	unmatched, widths := map[[2]uint64]int{}, map[int]bool{}
	node, matched, started := uint64(0), 0, false
	const mostUnmatched = 1 << 17 // more than fit in a sample of the usual size
	for sample != "" && len(unmatched) < mostUnmatched {
		var line string
		line, sample = text.CutLine(sample)
		count := text.CountWords(line)
		if text.IsComment(line) || count == 0 && (!started || node == h.nodes) {
			continue
		}
		if widths[count] = true; !started {
			if h, started = parseMetisHeader(text.Words(nil, line)); !started {
				return false
			}
			continue
		}
		node++
		err := h.neighbours(line, count, func(v uint64, _ string) error {
			if v > node {
				if len(unmatched) < mostUnmatched {
					unmatched[[2]uint64{node, v}]++
				}
			} else if unmatched[[2]uint64{v, node}]--; unmatched[[2]uint64{v, node}] < 0 {
				return text.ErrStop
			} else {
				matched++
			}
			return nil
		})
		if err != nil || node > h.nodes {
			return false
		}
	}
	for ends, open := range unmatched {
		if open > 0 && ends[1] <= node {
			return false
		}
	}
	if strings.Contains(s.Name, ".graph") || strings.Contains(s.Name, ".metis") {
		return node > 0 && (matched > 0 || len(widths) > 1)
	}
	if len(widths) == 1 && matched > 1 && (!s.Ended || node == h.nodes && uint64(matched) == h.edges) {
		s.Warn("this is taken as a table of edges, but is valid METIS too; say which with --format metis or --format edges")
	}
	return len(widths) > 1 && (matched > 0 || !s.Ended && len(widths) > 3)
}

func readMETIS(ctx context.Context, s *shard.Shard) error {
	var h metisHeader
	var n shard.Numbered
	var node, balance uint64 // balance is 0 if both ends list each edge alike
	s.Description = "METIS"
	started, seed := false, maphash.MakeSeed()
	err := s.EachLine(func(line string) error {
		count := text.CountWords(line)
		switch {
		case text.IsComment(line), count == 0 && (!started || node == h.nodes):
			return nil
		case !started:
			if h, started = parseMetisHeader(text.Words(nil, line)); !started {
				return s.Errorf("expected a METIS header \"n m [fmt [ncon]]\", but found %s", text.Quote(line))
			}
			n = s.NewNumbered(h.nodes, h.step == 2)
			return nil
		case node == h.nodes:
			return s.Errorf("the header declares %d nodes, but there are more lines", h.nodes)
		}
		node++
		var failure error
		err := h.neighbours(line, count, func(v uint64, weight string) (err error) {
			e := stream.IntEdge{U: min(node, v), V: max(node, v), Cost: 1}
			if n.UseValue {
				if e.Cost, err = n.Costs.Parse(weight); err != nil {
					return err
				}
			}
			if v < node {
				balance -= maphash.Comparable(seed, e)
				return nil
			}
			if v > node {
				balance += maphash.Comparable(seed, e)
			}
			failure = s.AddEdge(e)
			return failure
		})
		if err != nil && failure == nil {
			return s.Errorf("%v", err)
		}
		return err
	})
	if h.skip > 0 {
		s.Description += ", node weights ignored"
	}
	switch {
	case err != nil:
		return err
	case node < h.nodes && (s.Edges != h.edges || balance != 0): // else only empty lines are missing
		return s.Errorf("the header declares %d nodes, but there are lines for %d; the file seems to be cut off", h.nodes, node)
	case balance != 0:
		return s.ErrorAt(0, "some edge is not listed at both its ends with the same weight, as METIS requires")
	}
	if err := s.CheckCount(h.edges, false); err != nil {
		return err
	}
	return s.AddIsolated(ctx, h.nodes)
}
