package main

import (
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"time"

	"github.com/KimMachineGun/automemlimit/memlimit"
	"github.com/dustin/go-humanize"

	"github.com/cfpstream/cfpstream/cmd/cfpstream/internal/page"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// What the process needs beside its leases: the program's own pages, and the
// runtime's stacks and small objects. On top comes a 32nd for fragmentation.
const (
	programBytes = 12 << 20
	runtimeBytes = 10 << 20
)

// memory divides a ceiling on the resident set between the runtime, the files
// that the command loads, and the library.
type memory struct {
	ceiling int64
	given   bool          // by the flag
	loaded  int64         // bytes in lease
	lease   *stream.Lease // for those files; used by one goroutine
}

func newMemory(flag string) (*memory, error) {
	m := &memory{ceiling: machineMemory(), given: flag != ""}
	if m.given {
		bytes, err := humanize.ParseBytes(flag)
		if err != nil || bytes == 0 || bytes > math.MaxInt64/4 {
			return nil, usagef("--memory is %q, but must be a size such as 512MiB or 2GiB", flag)
		}
		m.ceiling = int64(bytes)
	}
	m.lease = stream.NewLease(func(bytes int64) error {
		if bytes >= m.remaining() {
			return &passes.MemoryError{Limit: m.remaining(), Needed: bytes, AtLeast: true}
		}
		m.loaded += bytes
		return nil
	})
	// The heap is a few large arrays without pointers, so collecting it is cheap.
	debug.SetGCPercent(25)
	debug.SetMemoryLimit(max(m.ceiling-programBytes, runtimeBytes))
	return m, nil
}

// machineMemory returns the memory of the machine or, if less, of its cgroup.
func machineMemory() int64 {
	least := uint64(math.MaxInt64 / 4)
	for _, limit := range []memlimit.Provider{memlimit.FromSystem, memlimit.FromCgroup} {
		if bytes, err := limit(); err == nil && bytes > 0 {
			least = min(least, bytes)
		}
	}
	return int64(least)
}

// remaining returns what the library may lease.
func (m *memory) remaining() int64 {
	return max(1, m.ceiling-m.ceiling/32-programBytes-runtimeBytes-m.loaded)
}

// explain restates a shortage in terms of the whole process.
func (m *memory) explain(err error) error {
	tight, ok := errors.AsType[*passes.MemoryError](err)
	if !ok {
		return err
	}
	// Rounded up by more than printing it can take off again.
	needed := (tight.Needed + m.loaded + programBytes + runtimeBytes) * 32 / 31 * 21 / 20
	whole := &passes.MemoryError{Limit: m.ceiling, Needed: needed, AtLeast: tight.AtLeast}
	if m.given {
		return fmt.Errorf("%w; raise --memory", whole)
	}
	return fmt.Errorf("%w; that is the limit of this machine or its cgroup, which --memory overrides", whole)
}

// watchResident samples the resident set, if wanted, until the function that it
// returns is called.
func watchResident(wanted bool) func() []page.Sample {
	if !wanted || currentResident() == 0 {
		return func() []page.Sample { return nil }
	}
	stop, result := make(chan struct{}), make(chan []page.Sample)
	go func() {
		var samples []page.Sample
		for start := time.Now(); ; {
			elapsed := time.Since(start)
			samples = append(samples, page.Sample{At: elapsed, Bytes: currentResident()})
			select {
			case <-stop:
				result <- append(samples, page.Sample{At: time.Since(start), Bytes: currentResident()})
				return
			case <-time.After(max(2*time.Millisecond, elapsed/200)): // so that a long run stays a few thousand
			}
		}
	}()
	return func() []page.Sample {
		close(stop)
		return <-result
	}
}
