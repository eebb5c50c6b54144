//go:build unix && !linux

package main

import (
	"os"
	"runtime"

	"golang.org/x/sys/unix"
)

func currentResident() int64 { return 0 } // not known without cgo

func peakResident() int64 {
	var usage unix.Rusage
	if unix.Getrusage(unix.RUSAGE_SELF, &usage) != nil {
		return 0
	}
	if runtime.GOOS == "darwin" {
		return int64(usage.Maxrss)
	}
	return int64(usage.Maxrss) << 10
}

func mappingCeilings() []ceiling { return nil }

func isMountPoint(string) bool { return false }

func copyAccessList(*os.File, string) {}

func isInRAM(string) bool { return false }
