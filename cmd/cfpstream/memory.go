package main

import (
	"fmt"
	"os"
	"runtime/debug"
	"time"

	"github.com/cfpstream/cfpstream/cmd/cfpstream/internal/page"
	"github.com/cfpstream/cfpstream/cmd/cfpstream/internal/units"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

// What the process needs beside its leases: the program's own pages, and the
// runtime's stacks and small objects. On top comes a 32nd for fragmentation.
const (
	programBytes = 17 << 20
	runtimeBytes = 10 << 20
)

// memory divides a ceiling on the resident set between the runtime, the files
// that the command loads, and the library.
type memory struct {
	ceiling  int64
	origin   string        // of that, unless it is --memory
	loaded   int64         // bytes in lease
	expected int64         // bytes that it will hold, by the sizes of the files
	lease    *stream.Lease // for those files; used by one goroutine
}

// newMemory takes the bytes of the leases that will lie outside the heap.
func newMemory(flag string, foreign int64, warn func(string)) (*memory, error) {
	limit := defaultCeiling(os.DirFS("/"))
	m := &memory{ceiling: limit.bytes, origin: limit.origin}
	if flag != "" {
		bytes, err := parseCeiling(flag)
		if err != nil {
			return nil, err
		}
		m.ceiling, m.origin = bytes, ""
		if safe := lowest(mappingCeilings()); bytes > safe.bytes {
			warn(fmt.Sprintf("the run may crash if it needs more than %s; that is %s", units.Size(safe.bytes), safe.origin))
		}
	}

	m.lease = stream.NewLease(func(bytes int64) error {
		if bytes >= m.remaining() {
			return &passes.MemoryError{Limit: m.remaining(), Needed: max(m.loaded+bytes, m.expected), AtLeast: true}
		}
		m.loaded += bytes
		return nil
	})
	// The heap is a few large arrays without pointers, so collecting it is cheap. Until
	// that is done, the ends of each freed array stay resident.
	debug.SetGCPercent(8)
	debug.SetMemoryLimit(max(m.ceiling-programBytes-foreign, runtimeBytes))
	return m, nil
}

// expect notes files that will be loaded, so that a refusal can name an amount for all of them.
func (m *memory) expect(paths ...string) {
	const perByte = 8 // for the text, and the rows that are made of it
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil {
			m.expected += perByte * info.Size()
		}
	}
}

// remaining returns what the library may lease.
func (m *memory) remaining() int64 {
	return max(1, m.ceiling-m.ceiling/32-programBytes-runtimeBytes-m.loaded)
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
