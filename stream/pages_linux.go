package stream

import (
	"runtime"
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

// dropPages returns the whole huge pages inside b to the system. Giving back a
// part of one would split it, and slow down whatever lives there next.
func dropPages(b []byte) {
	start := uintptr(unsafe.Pointer(&b[0]))
	advise((start+hugePage-1)&^(hugePage-1), (start+uintptr(len(b)))&^(hugePage-1), unix.MADV_DONTNEED)
	runtime.KeepAlive(b)
}

// advise ignores errors: a kernel may decline, and nothing depends on it.
func advise(from, to, advice uintptr) {
	if from < to {
		_, _, _ = unix.Syscall(unix.SYS_MADVISE, from, to-from, advice)
	}
}
