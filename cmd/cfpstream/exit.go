package main

import (
	"errors"
	"fmt"
	"runtime"
	"syscall"

	"github.com/spf13/pflag"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/formats"
	"github.com/cfpstream/cfpstream/internal/cluster"
	"github.com/cfpstream/cfpstream/passes"
	"github.com/cfpstream/cfpstream/stream"
)

const (
	exitSystem     = 1
	exitUsage      = 2
	exitInfeasible = 3
	exitLimit      = 4
	exitRejected   = 5
	exitSignalBase = 128 // plus the number of the signal, as in a shell
)

// A usageError blames the command line.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// A signalError is the signal that has ended a run.
type signalError syscall.Signal

func (e signalError) Error() string { return endingSignals[syscall.Signal(e)] }

func is[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}

// isClosedPipe reports whether the reader of the output has had enough, as head does.
func isClosedPipe(err error) bool {
	const windowsBrokenPipe, windowsNoData = syscall.Errno(109), syscall.Errno(232)
	return errors.Is(err, syscall.EPIPE) || runtime.GOOS == "windows" && (errors.Is(err, windowsBrokenPipe) || errors.Is(err, windowsNoData))
}

func exitCode(err error) int {
	if sig, ok := errors.AsType[signalError](err); ok {
		return exitSignalBase + int(sig)
	}
	if failure, ok := errors.AsType[*cluster.RankError](err); ok {
		return failure.Code
	}
	switch {
	case err == nil, errors.Is(err, pflag.ErrHelp), errors.Is(err, cluster.ErrDismissed), isClosedPipe(err):
		return 0
	case errors.Is(err, cfp.ErrRejected):
		return exitRejected
	case is[*passes.MemoryError](err), errors.Is(err, passes.ErrPassLimit):
		return exitLimit
	case is[*cfp.InfeasibleError](err):
		return exitInfeasible
	case is[usageError](err), errors.Is(err, stream.ErrInput), errors.Is(err, cfp.ErrOptions):
		return exitUsage
	}
	return exitSystem
}

// withAdvice adds to a library's error the flag that mends it.
func withAdvice(err error) error {
	var advice string
	switch {
	case is[*cfp.InfeasibleError](err):
		return fmt.Errorf("infeasible: %w", err)
	case errors.Is(err, stream.ErrSpool) && errors.Is(err, syscall.EMFILE):
		advice = "each thread has a file, so give fewer --threads, or raise ulimit -n"
	case errors.Is(err, stream.ErrSpool):
		advice = "choose a directory with room by --spool-dir, or read files again by --no-spool"
	case errors.Is(err, passes.ErrNotReplayable):
		advice = "drop --no-spool, or name the files instead of piping them"
	case errors.Is(err, passes.ErrPassLimit):
		advice = "raise --max-passes: the shared schedule needs about 2 for a forest and 5 for a proof, the phase schedule hundreds"
	case errors.Is(err, formats.ErrNoProblem):
		advice = "give --terminals, --pairs, --groups, --sources and --targets, --clients and --facilities, --prizes, or --spanning"
	default:
		return err
	}
	return fmt.Errorf("%w; %s", err, advice)
}
