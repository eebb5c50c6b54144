// Package clustertest runs the ranks of a cluster as goroutines of one process.
package clustertest

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/cfpstream/cfpstream/internal/cluster"
	"github.com/cfpstream/cfpstream/internal/wire"
)

// Run calls work on each rank, and ends the run as the command does. It returns the warnings
// that have reached rank 0, and the error that it would print.
func Run(ctx context.Context, ranks int, work func(ctx context.Context, rank int) error) (warnings []string, err error) {
	ctx, abort := context.WithCancel(ctx)
	defer abort()
	post := &post{ranks: ranks, boxes: map[address]chan []byte{}}
	var running sync.WaitGroup
	for rank := range ranks {
		running.Go(func() {
			ctx := cluster.Join(ctx, exchange{post, rank}, func(w string) { warnings = append(warnings, w) })
			g, fault := cluster.Of(ctx), work(ctx, rank)
			switch {
			case fault == nil || errors.Is(fault, cluster.ErrDismissed):
				fault = nil
			case rank == 0:
				abort()
			default:
				g.Fail(cluster.RankError{Message: fault.Error()})
				<-ctx.Done()
			}
			cause := g.Leave()
			if rank == 0 {
				if err = fault; fault == nil || errors.Is(fault, context.Canceled) {
					err = cause
				}
				if err != nil {
					abort()
				}
			}
		})
	}
	running.Wait()
	return warnings, err
}

// A post has a channel for each sender, receiver and kind of frame. Only those for news are
// buffered, so that code which relies on buffering deadlocks in tests.
type post struct {
	ranks int
	mu    sync.Mutex
	boxes map[address]chan []byte
}

type address struct {
	from, to int
	on       cluster.Channel
}

const broadcasts cluster.Channel = -1

func (p *post) box(a address) chan []byte {
	p.mu.Lock()
	defer p.mu.Unlock()
	room := 0
	if a.on == cluster.News {
		a.from, room = cluster.Anyone, 16
	}
	if p.boxes[a] == nil {
		p.boxes[a] = make(chan []byte, room)
	}
	return p.boxes[a]
}

type exchange struct {
	*post
	rank int
}

func (e exchange) Rank() int  { return e.rank }
func (e exchange) Ranks() int { return e.ranks }
func (exchange) Bytes() int64 { return 0 }

func (e exchange) Send(ctx context.Context, to int, on cluster.Channel, frame []byte) error {
	select {
	case e.box(address{e.rank, to, on}) <- slices.Clone(frame):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (e exchange) Receive(ctx context.Context, from int, on cluster.Channel, buffer []byte) (int, error) {
	select {
	case frame := <-e.box(address{from, e.rank, on}):
		return copy(buffer, frame), nil
	case <-ctx.Done():
		return 0, ctx.Err()
	}
}

func (e exchange) Broadcast(ctx context.Context, buffer []byte) (n int, err error) {
	if e.rank != 0 {
		return e.Receive(ctx, 0, broadcasts, buffer)
	}
	for to := 1; to < e.ranks && err == nil; to++ {
		err = e.Send(ctx, to, broadcasts, buffer)
	}
	return len(buffer), err
}

// Transfer has one function write a message, in frames of a few bytes, and another read it on a host.
func Transfer(write func(*wire.Codec), host wire.Host, read func(*wire.Codec)) error {
	const frameSize = 61
	var frames [][]byte
	err := wire.Write(make([]byte, frameSize), func(frame []byte) error { frames = append(frames, slices.Clone(frame)); return nil }, write)
	if err != nil {
		return err
	}
	return wire.Read(make([]byte, frameSize), func(buffer []byte) (n int, _ error) {
		n, frames = copy(buffer, frames[0]), frames[1:]
		return n, nil
	}, func(c *wire.Codec) { c.Host = host; read(c) })
}
