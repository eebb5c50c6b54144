// Cfpstream designs cheap networks on graphs too big for memory, and proves how
// near the optimum they are. Run "cfpstream --help" for its usage.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"sync/atomic"
	"syscall"
	"time"
)

const overview = `cfpstream finds cheap forests in graphs too big for memory, and proves how cheap.

Examples:
  zstd -dc graph.txt.zst | cfpstream solve -t terminals.txt > tree.tsv
  cfpstream verify -t terminals.txt --forest tree.tsv graph.txt.zst
  cfpstream gen --family geo --nodes 100000 -t terminals.txt > graph.txt

Commands:
  solve     find a Steiner tree or forest, a point-to-point connection,
            a facility placement, a prize-collecting tree or forest,
            or the minimum spanning forest
  verify    check a forest, and the certificate of its guarantee
  pack      read the edges once, for any number of later runs
  inspect   show how a file of edges would be read
  gen       write a benchmark graph
  version   print the version
  completion, man
            print a completion script for a shell, or a manual page

"cfpstream COMMAND --help" lists a command's flags.
`

var commandNames = []string{"solve", "verify", "pack", "inspect", "gen", "version", "help", "completion", "man"}

// flaggedCommands returns those that have flags.
func flaggedCommands() []*command {
	return []*command{&newSolveJob().command, &newVerifyJob().command, &newPackJob().command, &newInspectJob().command, &newGenJob().command}
}

// version is set by the release script.
var version string

// An app is one run of the program.
type app struct {
	console *console
	staged  stagedFiles
	ranks   ranks

	// While improving is set, an interrupt closes enough instead of ending the run.
	improving atomic.Bool
	enough    chan struct{}
}

func main() { os.Exit(run(os.Args[1:])) }

// run returns the exit code.
func run(args []string) int {
	signals := catchSignals()
	a := &app{console: newConsole(), enough: make(chan struct{})}
	a.staged.warn = a.console.warn
	ctx, err := context.Background(), error(nil)
	if wantsMPI(args) {
		ctx, err = a.ranks.join(ctx, a.console)
	}
	if err == nil {
		err = a.supervise(ctx, args, signals)
	}
	code := exitCode(err)
	if code != 0 {
		a.console.fail(err)
		a.ranks.abort(code, err, signals)
	}
	return code
}

// supervise runs a command, unless a signal or another rank's failure ends it first.
func (a *app) supervise(ctx context.Context, args []string, signals <-chan os.Signal) error {
	work, cancel := context.WithCancel(ctx)
	defer cancel()
	stopped := make(chan error, 1)
	go func() {
		err := a.dispatch(work, args)
		if exitCode(err) == 0 {
			err = a.ranks.leave()
		}
		stopped <- err
	}()
	// Nothing needs the run to wind down, as the spool has no name.
	stop := func() error {
		cancel()
		a.staged.discard()
		select {
		case err := <-stopped:
			return err
		case <-time.After(300 * time.Millisecond):
			return context.Canceled
		}
	}
	for interrupted := false; ; {
		select {
		case err := <-stopped:
			return causeOf(ctx, err)
		case <-ctx.Done():
			return causeOf(ctx, stop())
		case sig := <-signals:
			if sig != os.Interrupt || interrupted || !a.improving.Load() {
				_ = stop() // whatever it says, the signal is the cause
				return signalError(sig.(syscall.Signal))
			}
			interrupted = true
			close(a.enough)
		}
	}
}

// causeOf returns what has ended a context, unless the error is a fault of its own.
func causeOf(ctx context.Context, err error) error {
	if ctx.Err() != nil && (err == nil || errors.Is(err, context.Canceled)) {
		return context.Cause(ctx)
	}
	return err
}

func (a *app) dispatch(ctx context.Context, args []string) error {
	if len(args) == 0 {
		return usagef("a command is needed\n\n%s", overview)
	}
	switch command, rest := args[0], args[1:]; command {
	case "solve":
		return a.solve(ctx, rest)
	case "verify":
		return a.verify(ctx, rest)
	case "pack":
		return a.pack(ctx, rest)
	case "inspect":
		return a.inspect(ctx, rest)
	case "gen":
		return a.gen(ctx, rest)
	case "completion":
		return completion(rest)
	case "man":
		return man(rest)
	case "version", "--version":
		return printOut(versionLine())
	case "help", "--help", "-h":
		if len(rest) > 0 && rest[0] != command {
			return a.dispatch(ctx, []string{rest[0], "--help"})
		}
		return printOut(overview)
	default:
		return usagef("unknown command %q%s; see cfpstream --help", command,
			suggest(command, "", commandNames))
	}
}

func printOut(text string) error {
	_, err := os.Stdout.WriteString(text)
	return err
}

func versionLine() string {
	v := version
	if info, ok := debug.ReadBuildInfo(); ok && v == "" {
		v = info.Main.Version
	}
	return fmt.Sprintf("cfpstream %s %s %s/%s\n", v, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
