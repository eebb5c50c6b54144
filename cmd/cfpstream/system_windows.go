package main

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

// memoryCounters is the start of PROCESS_MEMORY_COUNTERS, padded to its size.
type memoryCounters struct {
	size, pageFaults           uint32
	peakWorkingSet, workingSet uintptr
	_                          [6]uintptr
}

var getMemoryInfo = windows.NewLazySystemDLL("kernel32.dll").NewProc("K32GetProcessMemoryInfo")

// counters returns zeros if the system declines.
func counters() (c memoryCounters) {
	c.size = uint32(unsafe.Sizeof(c))
	_, _, _ = getMemoryInfo.Call(uintptr(windows.CurrentProcess()), uintptr(unsafe.Pointer(&c)), uintptr(c.size))
	return c
}

func currentResident() int64 { return int64(counters().workingSet) }

func peakResident() int64 { return int64(counters().peakWorkingSet) }

func mappingCeilings() []ceiling { return nil }

func isMountPoint(string) bool { return false }

func isInRAM(string) bool { return false }
