package main

import (
	"os"
	"syscall"
)

// endingSignals holds the last message of a run that each of them ends. Closing
// the console arrives as SIGTERM.
var endingSignals = map[os.Signal]string{syscall.SIGINT: "interrupted", syscall.SIGTERM: "terminated"}
