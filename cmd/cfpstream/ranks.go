package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/cfpstream/cfpstream/cmd/cfpstream/internal/mpi"
	"github.com/cfpstream/cfpstream/internal/cluster"
	"github.com/cfpstream/cfpstream/stream"
)

// ranks is a process's place among those of --mpi. Without that flag it is the zero value.
//
// Only rank 0 prints and writes. Another rank that fails tells it so, and waits to be aborted
// with all. A run that succeeds lets the others go before rank 0 writes anything, so that
// nothing which happens to them can leave an output behind.
type ranks struct {
	world mpi.World
	group *cluster.Group
	left  atomic.Bool
}

// wantsMPI looks ahead, so that only rank 0 answers a wrong command line.
func wantsMPI(args []string) (wanted bool) {
	for i := 1; i < len(args) && args[i] != "--" && (args[0] == "solve" || args[0] == "verify"); i++ {
		if value, found := strings.CutPrefix(args[i]+"=true", "--mpi="); found {
			value, _, _ = strings.Cut(value, "=")
			wanted, _ = strconv.ParseBool(value)
		}
	}
	return wanted
}

// join returns the context of the run.
func (r *ranks) join(ctx context.Context, c *console) (_ context.Context, err error) {
	if r.world, err = mpi.Start(); errors.Is(err, mpi.ErrAbsent) {
		return ctx, usagef("--mpi: %w; install Open MPI with its headers, and pkg-config, and in a checkout run: go install -tags mpi ./cmd/cfpstream", err)
	} else if err != nil {
		return ctx, err
	}
	ctx = cluster.Join(ctx, r.world, c.warn)
	if r.group = cluster.Of(ctx); r.group.Follows() {
		c.mute()
		os.Stdout, err = os.OpenFile(os.DevNull, os.O_WRONLY, 0)
	}
	return ctx, err
}

// A rankInfo describes a rank's build and machine. Each rank sends its own to rank 0 at the
// start.
type rankInfo struct {
	Build                string
	OneCore, SpoolsInRAM bool
}

// compare fails on rank 0 unless all ranks run the same build. In its result there, a flag is
// set if it is set on any rank.
func (r *ranks) compare(own rankInfo) (rankInfo, error) {
	if r.group == nil {
		return own, nil
	}
	own.Build = strings.TrimSpace(versionLine())
	all, err := cluster.Gather(r.group, own)
	if other := slices.IndexFunc(all, func(s rankInfo) bool { return s.Build != own.Build }); err == nil && other >= 0 {
		err = usagef("rank %d runs %s, but rank 0 %s; all need the same build", other, all[other].Build, own.Build)
	}
	for _, s := range all {
		own.OneCore, own.SpoolsInRAM = own.OneCore || s.OneCore, own.SpoolsInRAM || s.SpoolsInRAM
	}
	return own, err
}

// leave ends the ranks' work together, after a success.
func (r *ranks) leave() error {
	if r.group == nil || r.left.Load() {
		return nil
	}
	if err := r.group.Leave(); err != nil {
		return err
	}
	r.left.Store(true)
	return r.world.Finalize()
}

// abort ends all ranks after this one has failed. A rank other than 0 first asks rank 0 to print
// the error and abort. Only if that does not happen in time does it do both itself.
func (r *ranks) abort(code int, err error, signals <-chan os.Signal) {
	const timeout = 3 * time.Second
	if r.group == nil || r.left.Load() {
		return
	}
	if r.group.Follows() {
		if !errors.Is(err, stream.ErrInput) || errors.Is(err, fs.ErrNotExist) {
			err = fmt.Errorf("rank %d: %w", r.group.Rank(), err)
		}
		go r.group.Fail(cluster.RankError{Code: code, Message: err.Error()})
		select {
		case <-signals:
			return
		case <-time.After(timeout):
			newConsole().fail(err)
		}
	}
	r.world.Abort(code)
}
