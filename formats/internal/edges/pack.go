package edges

import (
	"cmp"
	"context"
	"math"
	"os"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/formats/internal/file"
	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/internal/hook"
	"github.com/cfpstream/cfpstream/internal/pack"
	"github.com/cfpstream/cfpstream/stream"
)

// IsPack reports whether a file is a pack that can be read in place.
func IsPack(f file.File) bool { return f.Head(len(pack.Magic)) == pack.Magic }

// OpenPack opens one, and gives the shard all that it holds but the graph. The caller closes it.
// Each later error of reading it goes through restate.
func OpenPack(ctx context.Context, s *shard.Shard, restate func(error) error) (*pack.File, error) {
	if s.Options.Where != "" {
		return nil, s.ErrorAt(0, "this is a pack, which has no columns for --where to test; give --where to cfpstream pack, with the source")
	}
	if flags := s.Options.Flags(); len(flags) > 0 {
		return nil, s.ErrorAt(0, "this is a pack, whose edges were read when it was made; drop %s, or pack the source again; to give that to other files, pack them too", strings.Join(flags, " and "))
	}
	opened, err := os.Open(s.Name)
	if err != nil {
		return nil, err
	}
	info, err := opened.Stat()
	var f *pack.File
	if err == nil {
		f, err = pack.Open(opened, info.Size(), func(err error) error { return restate(s.Blame(err)) })
	}
	if err == nil {
		err = readContent(ctx, f, s)
	}
	if err != nil {
		_ = opened.Close() // it was only read
		return nil, err
	}
	return f, nil
}

// DescribeInPack writes what some files stated beside their graph, and how they were read.
func DescribeInPack(w *pack.Writer, found []shard.Content, notes, warnings []string) error {
	var all shard.Content
	for _, c := range found {
		all.Terminals, all.Pairs, all.Prizes = append(all.Terminals, c.Terminals...), append(all.Pairs, c.Pairs...), append(all.Prizes, c.Prizes...)
		all.Weighted, all.BesidePrizes = all.Weighted || c.Weighted, cmp.Or(all.BesidePrizes, c.BesidePrizes)
	}
	return cmp.Or(
		w.AddPart(pack.Notes, func(e *pack.Encoder) {
			e.Flag(all.Weighted)
			pack.List(e, notes, e.Text)
			pack.List(e, warnings, e.Text)
			e.Text(all.BesidePrizes)
		}),
		w.AddPart(pack.Problem, func(e *pack.Encoder) {
			pack.List(e, all.Terminals, e.Text)
			pack.List(e, all.Pairs, func(pair []string) { pack.List(e, pair, e.Text) })
			pack.List(e, all.Prizes, func(p cfp.Prize) { e.Text(p.Node); e.Float(p.Value) })
		}),
		w.AddPart(pack.Coordinates, func(e *pack.Encoder) {
			pack.List(e, found, func(c shard.Content) {
				pack.List(e, c.Coordinates, func(p shard.PlacedNode) { e.Text(p.Node); e.Float(p.X); e.Float(p.Y) })
			})
		}))
}

func readContent(ctx context.Context, f *pack.File, s *shard.Shard) error {
	var notes, warnings []string
	s.Edges, s.Weighted = uint64(f.Edges()), true // unless a file says otherwise
	err := cmp.Or(
		f.Decode(ctx, pack.Notes, s.Lease.Reserve, func(d *pack.Decoder) {
			s.Weighted, notes, warnings, s.BesidePrizes = d.Flag(), pack.ListOf(d, d.Text), pack.ListOf(d, d.Text), d.Text()
		}),
		f.Decode(ctx, pack.Problem, s.Lease.Reserve, func(d *pack.Decoder) {
			s.Terminals = pack.ListOf(d, d.Text)
			s.Pairs = pack.ListOf(d, func() []string { return pack.ListOf(d, d.Text) })
			s.Prizes = pack.ListOf(d, func() cfp.Prize { return cfp.Prize{Node: d.Text(), Value: d.Float()} })
		}))
	if err == nil && s.Options.Coordinates {
		err = f.Decode(ctx, pack.Coordinates, s.Lease.Reserve, func(d *pack.Decoder) {
			for range d.Count(1) {
				s.Coordinates = append(s.Coordinates, pack.ListOf(d, func() shard.PlacedNode {
					p := shard.PlacedNode{Node: d.Text(), X: d.Float(), Y: d.Float()}
					d.Require(max(math.Abs(p.X), math.Abs(p.Y)) <= math.MaxFloat64)
					return p
				})...)
			}
		})
	}
	if s.Description = "a pack: " + english.Plural(int(f.Edges()), "edge", ""); len(notes) > 0 {
		s.Description += ", from " + strings.Join(notes, "; ")
	}
	if s.BesidePrizes != "" {
		s.BesidePrizes = "when it was packed: " + s.BesidePrizes + ". Give either flag to pack, with the source"
	}
	for _, warning := range warnings {
		s.Warn("when it was packed: " + warning)
	}
	return err
}

// readPack adds a pack's edges by name, for when it is not the whole source.
func readPack(ctx context.Context, s *shard.Shard, count func(bytes int)) error {
	f, err := OpenPack(ctx, s, func(err error) error { return err })
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // it was only read
	names, parts := stream.NewNames(s.Lease), f.Parts(pack.Edges)
	if err := hook.Of(names).ReadPack(ctx, f); err != nil {
		return err
	}
	_, err = hook.Of(names).ReplayPack(ctx, f, parts, len(s.Writers), s.Lease, stream.All(), func(worker int, batch []stream.Edge) (err error) {
		for i := 0; i < len(batch) && err == nil; i++ {
			err = s.Writers[worker].Add(names.Name(batch[i].U), names.Name(batch[i].V), batch[i].Cost)
		}
		return err
	}, func(edges int) { count(int(float64(edges) / float64(s.Edges) * float64(f.Size))) })
	if err != nil {
		return err
	}
	nodes, err := names.Sorted(s.Lease) // some may have no edge
	for i := 0; i < len(nodes) && err == nil; i++ {
		err = s.Writers[0].AddNode(names.Name(nodes[i]))
	}
	return err
}
