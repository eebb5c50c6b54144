package table

import (
	"regexp"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// A preamble is the comments and empty lines above a table. They can be longer than a
// sample, so they are read first.
type preamble struct {
	start       []byte // the first lines, up to a block's size
	lastComment []byte
}

func (p preamble) last() string { return text.View(p.lastComment) }

// inspect shows a parser the comments, as they may be rows too.
func (p preamble) inspect(s *shard.Shard, newParser func(*shard.Worker) shard.RecordParser) error {
	return s.NewWorker(s.Writers[0], nil, newParser).Parse(text.View(p.start)).Then(0)
}

func readPreamble(s *shard.Shard, comments text.Comments) (p preamble, err error) {
	keep := func(b *[]byte, line string) (err error) {
		if *b, err = stream.Grow(s.Lease, *b, len(line)+1); err != nil {
			return s.Blame(err)
		}
		*b = append(append(*b, line...), '\n')
		return nil
	}
	err = s.EachLine(func(line string) error {
		if text.Trim(line) != "" {
			if !comments(line) {
				return text.ErrStop
			}
			p.lastComment = p.lastComment[:0]
			if err := keep(&p.lastComment, line); err != nil {
				return err
			}
		}
		if len(p.start) > text.BlockSize {
			return nil
		}
		return keep(&p.start, text.Clip(line))
	})
	return p, err
}

var (
	snapCounts   = regexp.MustCompile(`^#\s*Nodes:\s*\d+\s+Edges:\s*(\d+)`)
	konectKind   = regexp.MustCompile(`^%\s*(sym|asym|bip)\s+\w+$`)
	konectCounts = regexp.MustCompile(`^%\s*(\d+)\s+\d+\s+\d+$`)
	tntpCounts   = regexp.MustCompile(`^<NUMBER OF LINKS>\s*(\d+)`)
)

// declaredEdges takes from the comments of SNAP, KONECT and TNTP how many edges to expect.
func (p preamble) declaredEdges(s *shard.Shard, t *layout) (declared uint64, err error) {
	for comment := range strings.Lines(text.View(p.start)) {
		comment = strings.TrimSpace(comment)
		if kind := konectKind.FindStringSubmatch(comment); kind != nil {
			if t.konect, s.Whole = true, true; kind[1] == "bip" && s.Options.Format == "" {
				return 0, s.ErrorAt(1, "in a bipartite KONECT network, node 1 on the left is not node 1 on the right; "+
					"rename one side, then give --format edges")
			}
		}
		for _, counts := range []*regexp.Regexp{snapCounts, tntpCounts, konectCounts} {
			if m := counts.FindStringSubmatch(comment); m != nil && (t.konect || counts != konectCounts) {
				declared, _ = text.ParseCount(m[1])
			}
		}
	}
	return declared, nil
}
