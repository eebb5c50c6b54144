package formats

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/cfpstream/cfpstream/formats/internal/columnar"
	"github.com/cfpstream/cfpstream/formats/internal/edges"
	"github.com/cfpstream/cfpstream/formats/internal/file"
	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/internal/cluster"
	"github.com/cfpstream/cfpstream/internal/wire"
	"github.com/cfpstream/cfpstream/stream"
)

// On a cluster, rank 0 assigns the files, or the pieces of a single one, to the ranks. Each
// reads its own, and rank 0 gathers what they have found, to check the whole as one process
// would.

// A plan says who reads what.
type plan struct {
	Names, Members []string // as in a [file.File]
	Sizes          []int64  // as rank 0 sees them; −1 for what is no regular file
	Readers        []int    // the rank of each file; nil if all read a piece of the only one
	Cuts           []int64  // of that file, if it is text
}

func (d plan) isDivided() bool { return len(d.Readers) < len(d.Names) }

// A reply is what one rank has found in its share, and sends to rank 0.
type reply struct {
	Found [][]shard.Content // in each of its files, or its piece
	Marks []string          // those of [text.MissingMarks] that are among its nodes
}

// A share is a rank's part in reading an input.
type share struct {
	plan
	group *cluster.Group

	// Only the first reading is gathered, as a later one may be cut short.
	gathered bool
	replies  []reply // on rank 0
}

func (in *Input) readShare(ctx context.Context, group *cluster.Group, sink *stream.Sink) (err error) {
	if in.share == nil {
		if err := in.takeShare(ctx, group, sink); err != nil {
			return err
		}
	}
	s, again := in.share, in.share.gathered
	var own reply
	if s.isDivided() {
		own.Found, err = in.readPiece(ctx, sink)
	} else {
		own.Found, err = in.read(ctx, sink, s.filesOf(group.Rank(), in.files), func(shard.Content) {})
	}
	if err != nil || again {
		return err
	}
	own.Marks = slices.DeleteFunc(slices.Clone(text.MissingMarks), func(mark string) bool { return !sink.HasNode(mark) })
	if err := s.gather(own); err != nil || group.Follows() {
		return err
	}
	for _, r := range s.replies[1:] {
		if s.isDivided() && r.Found[0][0].Account.Fault != nil {
			return public(r.Found[0][0].Account.Fault)
		}
	}
	s.replies[0] = own
	found := s.contents()
	for _, c := range found {
		in.watcher.matchHeaders(c)
	}
	return in.conclude(found, func(mark string) bool {
		return slices.ContainsFunc(s.replies, func(r reply) bool { return slices.Contains(r.Marks, mark) })
	})
}

func (in *Input) takeShare(ctx context.Context, group *cluster.Group, sink *stream.Sink) (err error) {
	in.share = &share{group: group}
	if !group.Follows() {
		if in.share.plan, err = in.assign(ctx, group.Ranks(), sink.NewLease()); err != nil {
			return err
		}
	}
	if err := group.Announce(func(c *wire.Codec) { wire.Gob(c, &in.share.plan) }); err != nil || !group.Follows() {
		return err
	}
	in.files = nil
	for i, name := range in.share.Names {
		f, d := file.File{Name: name, Member: in.share.Members[i]}, in.share.plan
		if in.files = append(in.files, f); (d.isDivided() || d.Readers[i] == group.Rank()) && (!f.IsShared() || sizeOf(f) != d.Sizes[i]) {
			return &Error{File: name, Message: fmt.Sprintf("rank %d does not find the file that rank 0 does; all need the edges at the same paths", group.Rank())}
		}
	}
	in.Watch(group.Warn)
	return nil
}

func sizeOf(f file.File) int64 {
	if size, regular := f.Size(); regular {
		return size
	}
	return -1
}

// assign gives the largest file that is left to the rank that has the least so far.
func (in *Input) assign(ctx context.Context, ranks int, lease *stream.Lease) (d plan, err error) {
	const leastDivided = 4 << 20
	order := make([]int, len(in.files))
	for i, f := range in.files {
		d.Names, d.Members, d.Sizes, order[i] = append(d.Names, f.Name), append(d.Members, f.Member), append(d.Sizes, sizeOf(f)), i
	}
	if len(in.files) == 1 && d.Sizes[0] >= leastDivided && in.files[0].IsShared() {
		var divided bool
		if d.Cuts, divided, err = in.divide(ctx, ranks, lease); divided || err != nil {
			return d, err
		}
	}
	largest := slices.Max(append(slices.Clone(d.Sizes), 1))
	weight := func(i int) int64 {
		if d.Sizes[i] < 0 {
			return largest // a guess, for a pipe
		}
		return d.Sizes[i]
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(weight(b), weight(a)) })
	loads := make([]int64, ranks)
	d.Readers = make([]int, len(in.files))
	for _, i := range order {
		if in.files[i].IsShared() {
			d.Readers[i] = slices.Index(loads, slices.Min(loads))
		}
		loads[d.Readers[i]] += weight(i)
	}
	return d, nil
}

// divide reports whether the only file can be read in pieces, and returns their cuts if it is text.
func (in *Input) divide(ctx context.Context, ranks int, lease *stream.Lease) (cuts []int64, divided bool, err error) {
	var head int64
	job := edges.Job{Options: in.options, Charge: lease.Reserve, Count: func(bytes int) { head += int64(bytes) }, Tell: func(string) {}}
	found, fault := job.Look(ctx, in.files[0])
	c := found[0]
	divided = fault == nil && c.Divisible // the full reading reports a fault better
	if !divided || columnar.IsParquet(in.files[0]) {
		return nil, divided, nil
	}
	cuts, err = in.files[0].Cuts(ranks, head, c.Quoting)
	return cuts, cuts != nil, err
}

func (d plan) filesOf(rank int, files []file.File) (own []file.File) {
	for i, reader := range d.Readers {
		if reader == rank {
			own = append(own, files[i])
		}
	}
	return own
}

// readPiece reads the rank's piece of the only file.
func (in *Input) readPiece(ctx context.Context, sink *stream.Sink) (_ [][]shard.Content, err error) {
	s, f, rank := in.share, in.files[0], in.share.group.Rank()
	lease := sink.NewLease()
	defer lease.Release()
	size, _ := f.Size()
	job := edges.Job{
		Options: in.options, Charge: lease.Reserve, Count: in.counter(sink, size/int64(s.group.Ranks())+1), Tell: in.watcher.tell,
		Piece: shard.Piece{Index: rank, Count: s.group.Ranks()},
	}
	if rank > 0 {
		job.Tell = func(string) {}
	}
	if err := job.AddWriters(sink, sink.Workers()); err != nil {
		return nil, err
	}
	found := []shard.Content{{}}
	switch {
	case s.Cuts == nil:
		found, err = job.Read(ctx, f)
		if fault, ok := errors.AsType[*text.Error](err); ok && rank > 0 && !s.gathered {
			found[0].Account.Fault, err = fault, nil // an earlier piece may have one too
		}
	case rank == 0:
		f.Length, job.Piece.Others = s.Cuts[1], s.accounts
		found, err = job.Read(ctx, f)
	default:
		err = f.ReadBetween(ctx, s.Cuts[rank], s.Cuts[rank+1], job.Count, func(piece io.Reader) (err error) {
			job.Piece.Text = piece
			found, err = job.Read(ctx, f)
			return err
		})
		if found[0].Account.Fault != nil && s.gathered {
			err = stream.ErrChanged
		}
	}
	return [][]shard.Content{found}, cmp.Or(ctx.Err(), public(err))
}

func (s *share) gather(own reply) (err error) {
	if !s.gathered {
		s.gathered = true
		s.replies, err = cluster.Gather(s.group, own)
	}
	return err
}

// accounts waits for the other ranks, and returns the accounts of the pieces after the first.
func (s *share) accounts() (accounts []shard.Account, err error) {
	if err := s.gather(reply{}); err != nil {
		return nil, err
	}
	for _, r := range s.replies[1:] {
		accounts = append(accounts, r.Found[0][0].Account)
	}
	return accounts, nil
}

// contents returns what was found in each file, in the order of the files.
func (s *share) contents() (found []shard.Content) {
	if s.isDivided() {
		found = s.replies[0].Found[0]
		for i := 1; i < len(s.replies) && s.Cuts == nil; i++ { // those of text are in the first piece's already
			piece := s.replies[i].Found[0][0]
			found[0].Edges, found[0].RowsLeftOut = found[0].Edges+piece.Edges, found[0].RowsLeftOut+piece.RowsLeftOut
		}
		return found
	}
	taken := make([]int, len(s.replies))
	for _, rank := range s.Readers {
		found = append(found, s.replies[rank].Found[taken[rank]]...)
		taken[rank]++
	}
	return found
}
