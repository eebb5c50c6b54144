package main

import (
	"os"
	"os/signal"
	"syscall"
)

// catchSignals returns the signals that end a run, which must first discard its outputs.
func catchSignals() <-chan os.Signal {
	signals := make(chan os.Signal, 2)
	for sig := range endingSignals {
		if sig != syscall.SIGHUP || !signal.Ignored(sig) { // catching it would undo nohup
			signal.Notify(signals, sig)
		}
	}
	signal.Ignore(syscall.SIGPIPE) // a closed pipe then shows as an error of writing
	return signals
}
