//go:build cgo

package main

import (
	"os"
	"syscall"
)

// Where there is a C compiler, Go links the C library by default, and starts its
// threads through it. Each then maps 8 MiB of stack and a malloc arena of 64 MiB,
// so under ulimit a new thread can kill the run at any time. The library reads both
// sizes only as a program starts, so the program starts again with smaller ones.
func init() {
	const oneArena, stackBytes = "MALLOC_ARENA_MAX", 512 << 10
	var stack syscall.Rlimit
	if _, set := os.LookupEnv(oneArena); set || len(mappingCeilings()) == 0 || syscall.Getrlimit(syscall.RLIMIT_STACK, &stack) != nil {
		return
	}
	stack.Cur = min(stack.Cur, max(stackBytes, 8*argumentBytes()))
	if path, err := os.Executable(); err == nil && syscall.Setrlimit(syscall.RLIMIT_STACK, &stack) == nil {
		_ = syscall.Exec(path, os.Args, append(os.Environ(), oneArena+"=1")) // failing that, it runs as it is
	}
}

// argumentBytes is what Exec puts on the stack, of which it may take a quarter.
func argumentBytes() (sum uint64) {
	for _, text := range append(os.Environ(), os.Args...) {
		sum += uint64(len(text)) + 9
	}
	return sum
}
