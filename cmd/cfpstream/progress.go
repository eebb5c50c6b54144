package main

import (
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"

	"github.com/cfpstream/cfpstream/cmd/cfpstream/internal/units"
	"github.com/cfpstream/cfpstream/passes"
)

// A status is a snapshot of a run, with how long its pass has taken.
type status struct {
	passes.Progress
	elapsed time.Duration
}

// watch returns the callback that shows a run's progress, as the flags ask.
func (c *console) watch(f *displayFlags) func(passes.Progress) {
	var live *liveProgress
	if c.terminal && !f.quiet {
		live = newLiveProgress()
		c.mu.Lock()
		c.live = live
		c.mu.Unlock()
	}
	var start time.Time
	reading, step := false, 0
	return func(p passes.Progress) {
		if p.Reading && !reading {
			start = time.Now()
		}
		if p.Step != step && f.verbose {
			c.printf("step %d (%s): %s\n", p.Step, p.StepName, p.Reason)
		}
		step = p.Step
		s := status{p, time.Since(start)}
		if reading && !p.Reading && f.verbose {
			part := ""
			if p.Skipped > 0 {
				part = ", " + humanize.Comma(p.Edges-p.Skipped) + " of them cheap enough to read"
			}
			c.printf("pass %d (%s): %s edges in %s, %s%s\n", p.Pass, p.Routine, humanize.Comma(p.Edges), units.Duration(s.elapsed), s.figures(), part)
		}
		if reading = p.Reading; live != nil {
			live.show(s)
		}
	}
}

func (c *console) hideProgress() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.live != nil {
		c.live.bar.Abort(true)
		c.live.container.Wait()
		c.live = nil
	}
}

func (s status) figures() string {
	parts := []string{units.Size(s.Memory)}
	if !math.IsInf(s.Cost, 1) {
		parts = append(parts, "cost "+units.Amount(s.Cost))
	}
	if s.Bound > 0 {
		parts = append(parts, "bound "+units.Amount(s.Bound))
	}
	if s.Ranks > 1 {
		parts = append(parts, units.Count(s.Ranks, "rank"))
	}
	if s.NetworkBytes > 0 {
		parts = append(parts, units.Size(s.NetworkBytes)+" of traffic", fmt.Sprintf("rank %d slowest with %s", s.SlowestRank, units.Duration(s.SlowestTime)))
	}
	return strings.Join(parts, ", ")
}

// liveProgress is two lines that redraw themselves: the pass, and the figures.
type liveProgress struct {
	container *mpb.Progress
	bar       *mpb.Bar
	status    atomic.Pointer[status]
}

const barSteps = 1000

func newLiveProgress() *liveProgress {
	l := &liveProgress{container: mpb.New(mpb.WithOutput(os.Stderr), mpb.WithRefreshRate(100*time.Millisecond))}
	l.status.Store(&status{Progress: passes.Progress{Routine: "starting", Cost: math.Inf(1)}})
	text := func(of func(status) string) decor.Decorator {
		return decor.Any(func(decor.Statistics) string { return of(*l.status.Load()) })
	}
	bar, spinner := mpb.BarStyle().Build(), mpb.SpinnerStyle().PositionLeft().Build()
	filler := mpb.BarFillerFunc(func(w io.Writer, stat decor.Statistics) error {
		if s := l.status.Load(); s.Reading && s.Fraction > 0 {
			return bar.Fill(w, stat)
		}
		return spinner.Fill(w, stat)
	})
	figures := mpb.BarFillerFunc(func(w io.Writer, stat decor.Statistics) error {
		line := l.status.Load().figures()
		_, err := fmt.Fprintln(w, line[:min(len(line), max(0, stat.AvailableWidth))])
		return err
	})
	l.bar = l.container.New(barSteps+1, built{filler}, mpb.BarWidth(24), mpb.BarBtmExtender(figures),
		mpb.PrependDecorators(text(status.activity)), mpb.AppendDecorators(text(status.pace)))
	return l
}

// built is a filler that needs no building.
type built struct{ mpb.BarFiller }

func (b built) Build() mpb.BarFiller { return b.BarFiller }

func (l *liveProgress) show(s status) {
	l.status.Store(&s)
	l.bar.SetCurrent(int64(barSteps * min(s.Fraction, 1)))
}

func (s status) activity() string {
	if s.Reading {
		return fmt.Sprintf("pass %d: %s", s.Pass, s.Routine)
	}
	return "in memory: " + s.Routine
}

func (s status) pace() string {
	if !s.Reading || s.Edges == 0 {
		return ""
	}
	rate := humanize.SIWithDigits(float64(s.Edges)/s.elapsed.Seconds(), 1, "") + " edges/s"
	if s.Fraction == 0 {
		return rate + ", " + humanize.Comma(s.Edges) + " read"
	}
	left := time.Duration(float64(s.elapsed) * (1 - s.Fraction) / s.Fraction)
	return rate + ", " + left.Round(time.Second).String() + " left"
}
