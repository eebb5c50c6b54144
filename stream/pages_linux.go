package stream

import (
	"cmp"
	"os"
	"runtime"
	"slices"
	"unsafe"

	"golang.org/x/sys/unix"
)

const hugePage = 2 << 20

// preferHugePages spares a large array most of its page faults and TLB misses.
// The advice covers every huge page that b touches, as it would be ignored for
// a part of one.
func preferHugePages(b []byte) {
	if len(b) >= hugePage {
		start := uintptr(unsafe.Pointer(&b[0]))
		advise(start&^(hugePage-1), (start+uintptr(len(b))+hugePage-1)&^(hugePage-1), unix.MADV_HUGEPAGE)
	}
}

// dropPages returns the pages inside the arrays to the system, those that adjacent
// arrays share included. Giving back a part of a huge page splits it, and slows down
// whatever lives there next, so that is done only at the ends of a long run.
func dropPages(arrays [][]byte) {
	startOf := func(b []byte) uintptr { return uintptr(unsafe.Pointer(&b[0])) }
	slices.SortFunc(arrays, func(a, b []byte) int { return cmp.Compare(startOf(a), startOf(b)) })
	for i := 0; i < len(arrays); {
		start := startOf(arrays[i])
		end := start
		for ; i < len(arrays) && startOf(arrays[i]) == end; i++ {
			end += uintptr(len(arrays[i]))
		}
		page := uintptr(hugePage)
		if end-start >= 4*hugePage {
			page = uintptr(os.Getpagesize())
		}
		advise((start+page-1)&^(page-1), end&^(page-1), unix.MADV_DONTNEED)
	}
	runtime.KeepAlive(arrays)
}

// advise ignores errors: a kernel may decline, and nothing depends on it.
func advise(from, to, advice uintptr) {
	if from < to {
		_, _, _ = unix.Syscall(unix.SYS_MADVISE, from, to-from, advice)
	}
}
