package edges

import (
	"context"
	"errors"
	"io"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/file"
	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// Look is Read for only the head of a file, whose first edges it returns too. The job's writers are not used.
func (j Job) Look(ctx context.Context, f file.File) ([]shard.Content, error) {
	j.looking = &headWriter{}
	j.Writers = []shard.Writer{j.looking}
	found, err := j.Read(ctx, f)
	if errors.Is(err, shard.ErrEnough) {
		err = nil
	}
	return found, err
}

// A headWriter keeps the first few edges of a file. It stops the reading with [shard.ErrEnough] once it
// has seen as many as are sampled to find a layout.
type headWriter struct {
	edges       []stream.NamedEdge
	seen, nodes int
}

// finish hands a shard its first edges. The look goes on to the next member of an archive, unless
// that is far.
func (h *headWriter) finish(s *shard.Shard, err error) error {
	const far = 64 << 20
	s.First, s.Unfinished, *h = h.edges, errors.Is(err, shard.ErrEnough), headWriter{}
	if s.Unfinished && s.InArchive {
		if _, err = io.CopyN(io.Discard, s.Reader, far); err == nil {
			s.Warn("is long, so any further members of the archive were not looked at")
			return shard.ErrEnough
		}
	}
	if err == io.EOF {
		return nil
	}
	return err
}

func (h *headWriter) Add(u, v string, cost float64) error {
	const kept = 5
	if h.seen++; h.seen <= kept {
		h.edges = append(h.edges, stream.NamedEdge{U: strings.Clone(u), V: strings.Clone(v), Cost: cost})
	}
	if h.seen > text.SampleRows {
		return shard.ErrEnough
	}
	return nil
}

func (h *headWriter) AddInts(edges []stream.IntEdge) error { return shard.AddByName(h, edges) }

func (h *headWriter) AddNode(string) error {
	const mostNodes = 100_000 // GraphML lists all nodes before its first edge
	if h.nodes++; h.nodes > mostNodes {
		return shard.ErrEnough
	}
	return nil
}

func (*headWriter) Flush() error { return nil }
