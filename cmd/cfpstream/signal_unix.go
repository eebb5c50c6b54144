//go:build unix

package main

import (
	"os"
	"syscall"
)

// endingSignals holds the last message of a run that each of them ends.
var endingSignals = map[os.Signal]string{
	syscall.SIGHUP:  "hung up",
	syscall.SIGINT:  "interrupted",
	syscall.SIGQUIT: "quit",
	syscall.SIGABRT: "aborted",
	syscall.SIGTERM: "terminated",
	syscall.SIGXCPU: "out of processor time",
}
