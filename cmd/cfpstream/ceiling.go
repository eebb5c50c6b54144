package main

import (
	"cmp"
	"fmt"
	"io/fs"
	"math"
	"path"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"

	"github.com/KimMachineGun/automemlimit/memlimit"
	"github.com/dustin/go-humanize"

	"github.com/cfpstream/cfpstream/cmd/cfpstream/internal/units"
)

const highestCeiling = math.MaxInt64 / 4

// A ceiling bounds the resident set.
type ceiling struct {
	bytes  int64
	origin string // where the limit comes from; a message puts "that is" before it
}

func parseCeiling(flag string) (int64, error) {
	if strings.Contains(flag, ",") {
		return 0, usagef("--memory is %q, but a comma may mark decimals or thousands; write 1.5GiB or 1500MiB", flag)
	}
	bytes, err := humanize.ParseBytes(flag)
	_, notNumber := strconv.ParseFloat(strings.TrimSpace(flag), 64)
	lacksUnit := notNumber == nil && strings.Contains(flag, ".")
	if err != nil || lacksUnit || bytes == 0 || bytes > highestCeiling {
		return 0, usagef("--memory is %q, but must be a size such as 512MiB or 2GiB", flag)
	}
	return int64(bytes), nil
}

// goMemLimit is GOMEMLIMIT as the runtime read it, before a run sets its own.
var goMemLimit = debug.SetMemoryLimit(-1)

// defaultCeiling returns the lowest of the limits that the process is under. The
// root is that of the file system.
func defaultCeiling(root fs.FS) ceiling {
	return lowest(append(mappingCeilings(),
		ceiling{provided(memlimit.FromSystem), "the memory of this machine"},
		ceiling{provided(memlimit.FromCgroup), "the limit of this process's cgroup"},
		ceiling{cgroupHigh(root), "memory.high of this process's cgroup"},
		ceiling{goMemLimit, "GOMEMLIMIT"}))
}

func lowest(ceilings []ceiling) ceiling {
	return slices.MinFunc(append(ceilings, ceiling{highestCeiling, "the most that can be counted"}),
		func(a, b ceiling) int { return cmp.Compare(a.bytes, b.bytes) })
}

func provided(limit memlimit.Provider) int64 {
	if bytes, err := limit(); err == nil && bytes > 0 {
		return int64(min(bytes, highestCeiling))
	}
	return highestCeiling
}

// cgroupHigh returns the lowest memory.high of the process's cgroup and those
// above it, beyond which the kernel slows it to a crawl. Memlimit reads only memory.max.
func cgroupHigh(root fs.FS) int64 {
	least := int64(highestCeiling)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // without it, there is no limit
	_, group, found := strings.Cut("\n"+string(groups), "\n0::/")
	if !found {
		return least
	}
	group, _, _ = strings.Cut(group, "\n")
	for group = "/" + group; ; group = path.Dir(group) {
		text, _ := fs.ReadFile(root, path.Join("sys/fs/cgroup", group, "memory.high"))
		if bytes, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil {
			least = min(least, bytes)
		}
		if group == "/" {
			return least
		}
	}
}

// A mappingLimit bounds what a process maps, resident or not. The Go runtime does
// not survive reaching one.
type mappingLimit struct {
	name     string
	bytes    int64
	reserved int64 // what the runtime maps beside the heap
}

// mappedPerResident allows for the heap's never being unmapped: an array that
// grows leaves holes behind, and each is too small for its successor.
const mappedPerResident = 2

// firstArena is what a process that has started at all can use: the runtime maps its
// heap 64 MiB at a time.
const firstArena = 48 << 20

func (l mappingLimit) ceiling() ceiling {
	return ceiling{max(firstArena, (l.bytes-l.reserved)/mappedPerResident),
		fmt.Sprintf("what %s of %s leaves (it must be %s plus %d times the need)", l.name, units.Size(l.bytes), units.Size(l.reserved), mappedPerResident)}
}
