package main

import (
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"time"
	"unicode/utf8"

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

// processStart is where the time so far counts from, as a run may show several displays in turn.
var processStart = time.Now()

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
			c.printf("pass %d (%s): %s edges in %s, %s%s\n", p.Pass, p.Routine, humanize.Comma(p.Edges), units.Duration(s.elapsed), s.passFigures(), part)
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

// usage says what a run has taken. Resident is 0 on a system that does not tell it.
func (s status) usage(soFar time.Duration, resident int64) []string {
	parts := []string{soFar.Truncate(time.Second).String() + " so far"}
	if resident > 0 {
		parts = append(parts, units.Size(resident)+" resident")
	}
	return append(parts, s.leased())
}

func (s status) leased() string { return units.Size(s.Memory) + " leased" }

// quality says as much as is known. The gap is first, so that a narrow terminal keeps it.
func (s status) quality() (parts []string) {
	hasForest, hasBound := !math.IsInf(s.Cost, 1), s.Bound > 0
	if hasBound && s.Cost <= s.Bound {
		parts = append(parts, "no gap")
	} else if hasForest && hasBound {
		parts = append(parts, "gap "+units.Gap(s.Cost, s.Bound))
	}
	if hasForest {
		parts = append(parts, "cost "+units.Amount(s.Cost))
	}
	if hasBound {
		parts = append(parts, "bound "+units.Amount(s.Bound))
	}
	return parts
}

func (s status) cluster() (parts []string) {
	if s.Ranks > 1 {
		parts = append(parts, units.Count(s.Ranks, "rank"))
	}
	if s.NetworkBytes > 0 {
		parts = append(parts, units.Size(s.NetworkBytes)+" of traffic", fmt.Sprintf("rank %d slowest with %s", s.SlowestRank, units.Duration(s.SlowestTime)))
	}
	return parts
}

// passFigures are those that --verbose prints after a pass.
func (s status) passFigures() string {
	return strings.Join(slices.Concat([]string{s.leased()}, s.quality(), s.cluster()), ", ")
}

// liveFigures returns the lines below the bar that have something to say. A line that
// wrapped could not be redrawn and a cut number would mislead, so whole figures are left out.
func (s status) liveFigures(soFar time.Duration, resident int64, width int) (lines []string) {
	for _, parts := range [][]string{append(s.usage(soFar, resident), s.cluster()...), s.quality()} {
		for ; len(parts) > 0; parts = parts[:len(parts)-1] {
			if line := strings.Join(parts, ", "); utf8.RuneCountInString(line) <= width {
				lines = append(lines, line)
				break
			}
		}
	}
	return lines
}

// liveProgress is a few lines that redraw themselves: the pass, and the figures.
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
		// The clock is read here, as work in memory may report nothing for many seconds.
		lines := l.status.Load().liveFigures(time.Since(processStart), currentResident(), stat.AvailableWidth)
		_, err := fmt.Fprintln(w, strings.Join(lines, "\n"))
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
