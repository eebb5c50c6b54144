//go:build unix && !linux

package file

func enlargePipe(uintptr) {}
