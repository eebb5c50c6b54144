package cluster

import (
	"cmp"
	"context"
	"sync"
	"time"

	"github.com/cfpstream/cfpstream/internal/wire"
)

// News goes from rank 0 to all others, or from one of those to rank 0, in one frame.
type news struct {
	Kind   kind
	Number int64 // see the kinds
	Report Report
}

type kind uint8

const (
	warning  kind = iota
	failure       // with its exit code
	progress      // with the edges that were read since the last
	finished      // with the report of a pass, which is its last news
	halt          // with the pass that rank 0 has cut short
	farewell      // the last of all
)

// longestText leaves room for any message, which may quote a name or two.
const longestText = 1 << 18

// A RankError is what has ended another rank.
type RankError struct {
	Code    int
	Message string
}

func (f *RankError) Error() string { return f.Message }

// A Report is what a pass took on one rank.
type Report struct {
	Rank         int
	Reading      time.Duration // of its own edges
	SpoolBytes   int64
	Skipped      int64 // edges that it did not need to read
	NetworkBytes int64 // that it has received since its last report
}

// reception is the state that incoming news updates.
type reception struct {
	warn    func(string)
	reports chan Report

	mu     sync.Mutex
	pass   int64           // how many have begun
	onRead func(edges int) // on rank 0, for the last of them
	halted int64           // on the others: the last pass that rank 0 has cut short,
	stop   func()          // and the means to do so

	untold   int64 // edges read that rank 0 has not been told of
	lastTold time.Time
}

func (n *news) transfer(c *wire.Codec, text *string) {
	wire.Value(c, n)
	*text = wire.Text(c, (*text)[:min(len(*text), longestText)], new([]byte))
}

func (g *Group) tell(n news) error { return g.tellText(n, "") }

func (g *Group) tellText(n news, text string) error {
	const room = 128 // for all but the text
	first, last := 1, g.Ranks()-1
	if g.Follows() {
		first, last = 0, 0
	}
	return wire.Write(make([]byte, room+len(text)), func(frame []byte) (err error) {
		for rank := first; rank <= last && err == nil; rank++ {
			err = g.exchange.Send(g.ctx, rank, News, frame)
		}
		return err
	}, func(c *wire.Codec) { n.transfer(c, &text) })
}

// listen takes news until all who may send any have said farewell.
func (g *Group) listen() {
	senders, buffer := g.Ranks()-1, make([]byte, 2*longestText)
	if g.Follows() {
		senders = 1
	}
	receive := func(frame []byte) (int, error) { return g.exchange.Receive(g.ctx, Anyone, News, frame) }
	for senders > 0 {
		var n news
		var text string
		if err := wire.Read(buffer, receive, func(c *wire.Codec) { n.transfer(c, &text) }); err != nil {
			g.cancel(err)
			return
		}
		if g.take(n, text); n.Kind == farewell {
			senders--
		}
	}
}

func (g *Group) take(n news, text string) {
	g.mu.Lock()
	defer g.mu.Unlock()
	switch n.Kind {
	case warning:
		g.warn(text)
	case failure:
		g.cancel(&RankError{int(n.Number), text})
	case progress:
		g.onRead(int(n.Number))
	case finished:
		g.onRead(int(n.Number))
		g.reports <- n.Report
	case halt:
		if g.halted = n.Number; g.halted == g.pass {
			g.stop()
		}
	case farewell:
	}
}

// notify is for news that nothing waits for. If it cannot be sent, the run ends.
func (g *Group) notify(n news, text string) {
	if err := g.tellText(n, text); err != nil {
		g.cancel(err)
	}
}

// Warn passes a warning on to rank 0.
func (g *Group) Warn(text string) { g.notify(news{Kind: warning}, text) }

// Fail tells rank 0 that this rank cannot go on.
func (g *Group) Fail(f RankError) { g.notify(news{Kind: failure, Number: int64(f.Code)}, f.Message) }

// Lead runs rank 0's part of a pass, and returns each rank's report. Read is told of the edges
// that the others get through. Those are halted if ctx ends, or part calls halt. An error of
// part is one that ends the run, as they may then be out of step.
func (g *Group) Lead(ctx context.Context, read func(edges int), part func(halt func()) (own Report, err error)) ([]Report, error) {
	g.mu.Lock()
	g.pass++
	pass := g.pass
	g.onRead = read
	g.mu.Unlock()
	haltOthers := sync.OnceFunc(func() { g.notify(news{Kind: halt, Number: pass}, "") })
	defer context.AfterFunc(ctx, haltOthers)()
	own, err := part(haltOthers)
	if err != nil {
		return nil, err
	}
	own.NetworkBytes = g.received.Swap(0)
	reports := make([]Report, g.Ranks())
	reports[0] = own
	for range g.Ranks() - 1 {
		select {
		case r := <-g.reports:
			reports[r.Rank] = r
		case <-g.ctx.Done():
			return nil, g.ctx.Err()
		}
	}
	return reports, nil
}

// Follow runs another rank's part of a pass, with a context that ends if rank 0 halts it.
// Part tells read of the edges that it gets through.
func (g *Group) Follow(ctx context.Context, part func(ctx context.Context, read func(edges int)) (Report, error)) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	g.mu.Lock()
	if g.pass, g.stop = g.pass+1, stop; g.halted == g.pass {
		stop()
	}
	g.mu.Unlock()
	report, err := part(ctx, g.advance)
	if err != nil {
		return err
	}
	report.Rank, report.NetworkBytes = g.Rank(), g.received.Swap(0)
	last := news{Kind: finished, Number: g.untold, Report: report}
	g.untold = 0
	return cmp.Or(g.tell(last), g.ctx.Err())
}

// advance tells rank 0 of progress, a few times a second.
func (g *Group) advance(edges int) {
	g.mu.Lock()
	g.untold += int64(edges)
	n := news{Kind: progress}
	if time.Since(g.lastTold) > 200*time.Millisecond {
		n.Number, g.untold, g.lastTold = g.untold, 0, time.Now()
	}
	g.mu.Unlock()
	if n.Number > 0 {
		g.notify(n, "")
	}
}
