// Package cluster lets several processes, the ranks, share the passes of one run.
//
// Rank 0 leads: it runs the solver, and all that it announces reaches every other rank. Those
// follow, and send their results up a binary tree, so that no rank hears from more than two.
// Beside these messages, which all ranks expect in the same order, short news can come at any
// time (news.go). Moving the bytes is left to an [Exchange].
//
// A group travels in the context, since the released signatures have no place for it. Package
// formats then reads only the rank's share of the files, and package passes pools each fold.
package cluster

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/cfpstream/cfpstream/internal/wire"
)

// An Exchange moves frames between ranks. Those from one rank to another on one channel
// arrive in order. Its methods return once ctx ends, and are safe for concurrent use.
type Exchange interface {
	Rank() int
	Ranks() int
	// Bytes returns about how much memory it takes.
	Bytes() int64
	Send(ctx context.Context, to int, on Channel, frame []byte) error
	// Receive returns the frame's length. From may be [Anyone].
	Receive(ctx context.Context, from int, on Channel, buffer []byte) (int, error)
	// Broadcast sends rank 0's whole buffer to the start of the others', and returns its length.
	Broadcast(ctx context.Context, buffer []byte) (int, error)
}

// A Channel keeps one kind of frame apart from the other.
type Channel int

// The channels.
const (
	Data Channel = iota
	News
)

// Anyone stands for whichever rank sends first.
const Anyone = -1

// FrameSize is the most bytes in a frame.
const FrameSize = 1 << 20

// ErrDismissed ends the work of a rank that follows, once rank 0 needs it no more.
var ErrDismissed = errors.New("rank 0 has ended the run")

// A Group is one rank's view of the cluster. Its methods are called one at a time, except for
// those in news.go.
type Group struct {
	exchange Exchange
	ctx      context.Context // of the whole run: a pass that is cut short still ends in step
	cancel   context.CancelCauseFunc
	frame    []byte
	received atomic.Int64 // bytes

	dismissed bool
	listening sync.WaitGroup
	reception
}

type key struct{}

// Join returns a context that carries this rank's group. On rank 0 it ends with a [*RankError]
// as its cause if another rank fails, and warn is called with the others' warnings.
func Join(ctx context.Context, exchange Exchange, warn func(string)) context.Context {
	g := &Group{exchange: exchange, frame: make([]byte, FrameSize)}
	g.warn, g.reports = warn, make(chan Report, exchange.Ranks())
	g.ctx, g.cancel = context.WithCancelCause(context.WithValue(ctx, key{}, g))
	g.listening.Go(g.listen)
	return g.ctx
}

// Of returns the group of a context, or nil.
func Of(ctx context.Context) *Group {
	g, _ := ctx.Value(key{}).(*Group)
	return g
}

// Rank returns this one's number.
func (g *Group) Rank() int { return g.exchange.Rank() }

// Ranks returns how many there are. It is 0 for a nil group.
func (g *Group) Ranks() int {
	if g == nil {
		return 0
	}
	return g.exchange.Ranks()
}

// Bytes returns about how much memory it takes to be one of them.
func (g *Group) Bytes() int64 {
	if g == nil {
		return 0
	}
	return g.exchange.Bytes() + FrameSize + 2*longestText
}

// Follows reports whether this is a rank other than 0. It is false for a nil group.
func (g *Group) Follows() bool { return g != nil && g.Rank() != 0 }

// Parent returns the rank that one which follows sends its results to.
func (g *Group) Parent() int { return (g.Rank() - 1) / 2 }

// Children returns the ranks that send theirs to this one.
func (g *Group) Children() (ranks []int) {
	for rank := 2*g.Rank() + 1; rank <= 2*g.Rank()+2 && rank < g.Ranks(); rank++ {
		ranks = append(ranks, rank)
	}
	return ranks
}

// Announce has message written on rank 0, and read on all others, unless they get [ErrDismissed].
func (g *Group) Announce(message func(*wire.Codec)) error {
	body := func(c *wire.Codec) {
		if g.dismissed = wire.Told(c, g.dismissed); !g.dismissed {
			message(c)
		}
	}
	if !g.Follows() {
		return wire.Write(g.frame, func(frame []byte) error { _, err := g.exchange.Broadcast(g.ctx, frame); return err }, body)
	}
	err := wire.Read(g.frame, func(frame []byte) (int, error) { return g.count(g.exchange.Broadcast(g.ctx, frame)) }, body)
	if err == nil && g.dismissed {
		return ErrDismissed
	}
	return err
}

// Send writes a message for one rank.
func (g *Group) Send(to int, message func(*wire.Codec)) error {
	return wire.Write(g.frame, func(frame []byte) error { return g.exchange.Send(g.ctx, to, Data, frame) }, message)
}

// Receive reads the next message of one rank.
func (g *Group) Receive(from int, message func(*wire.Codec)) error {
	return wire.Read(g.frame, func(frame []byte) (int, error) { return g.count(g.exchange.Receive(g.ctx, from, Data, frame)) }, message)
}

func (g *Group) count(bytes int, err error) (int, error) {
	g.received.Add(int64(bytes))
	return bytes, err
}

// Gather returns on rank 0 a small value of each rank, and nil on the others.
func Gather[T any](g *Group, own T) (all []T, err error) {
	if g.Follows() {
		return nil, g.Send(0, func(c *wire.Codec) { wire.Gob(c, &own) })
	}
	all = make([]T, g.Ranks())
	all[0] = own
	for rank := 1; rank < len(all) && err == nil; rank++ {
		err = g.Receive(rank, func(c *wire.Codec) { wire.Gob(c, &all[rank]) })
	}
	return all, err
}

// Leave ends a run that has succeeded. On rank 0 it dismisses the others. Afterwards no frame
// is on its way to this rank.
func (g *Group) Leave() (err error) {
	if g.Follows() && !g.dismissed {
		if err = g.Announce(func(*wire.Codec) {}); errors.Is(err, ErrDismissed) {
			err = nil
		}
	} else if !g.dismissed {
		g.dismissed = true
		err = g.Announce(nil)
	}
	if err = cmp.Or(err, g.tell(news{Kind: farewell})); err != nil {
		g.cancel(err)
	}
	g.listening.Wait()
	return context.Cause(g.ctx)
}
