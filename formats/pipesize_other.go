//go:build unix && !linux

package formats

func enlargePipe(uintptr) {}
