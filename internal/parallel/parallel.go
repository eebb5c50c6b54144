// Package parallel runs independent jobs on several goroutines.
package parallel

import (
	"cmp"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/cfpstream/cfpstream/internal/mem"
)

// Each calls job with each number below count, on at most so many threads. If a
// lease refuses a job, it unwinds as [mem.Make] does, once all jobs have ended.
func Each(count, threads int, job func(i int)) {
	var next atomic.Int64
	work := func() (err error) {
		defer mem.Catch(&err)
		for i := next.Add(1) - 1; i < int64(count); i = next.Add(1) - 1 {
			job(int(i))
		}
		return nil
	}
	var others errgroup.Group
	for range min(count, threads) - 1 {
		others.Go(work)
	}
	mem.Check(cmp.Or(work(), others.Wait()))
}

// Do is [Each] for a list of jobs.
func Do(threads int, jobs ...func()) { Each(len(jobs), threads, func(i int) { jobs[i]() }) }

// Ranges splits the numbers below count into runs, and is [Each] for those. Few
// numbers make one run, as a goroutine would cost more than it saves.
func Ranges(count, threads int, job func(from, to int)) {
	const shortest, runsPerThread = 1 << 14, 4
	runs := min(threads*runsPerThread, count/shortest)
	if runs <= 1 || threads == 1 {
		job(0, count)
		return
	}
	Each(runs, threads, func(i int) { job(count*i/runs, count*(i+1)/runs) })
}
