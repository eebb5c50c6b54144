//go:build !linux

package stream

func preferHugePages([]byte) {}

// dropPages leaves the memory to the garbage collector.
func dropPages([][]byte) {}
