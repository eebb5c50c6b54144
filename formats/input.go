package formats

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/dustin/go-humanize"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/formats/internal/edges"
	"github.com/cfpstream/cfpstream/formats/internal/file"
	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/internal/cluster"
	"github.com/cfpstream/cfpstream/internal/hook"
	"github.com/cfpstream/cfpstream/stream"
)

// Stdin is the path that stands for standard input.
const Stdin = "-"

// An Input is a [stream.Source] of edges in any of the supported formats. Its
// other methods tell what reading it found.
type Input struct {
	options  shard.Options
	files    []file.File
	folders  []folder
	found    []shard.Content // in the files, and in the members of those that are archives
	used     bool
	unlisted error    // why a directory could not be listed
	doubts   []string // warnings about no one file
	watcher  watcher
	share    *share // nil unless there are several ranks

	inputHook
}

// A folder is a data set that was named.
type folder struct {
	name string
	left file.LeftOut
}

func fileAt(path string) file.File {
	if path == Stdin {
		return file.File{Name: "<stdin>", Reader: os.Stdin}
	}
	return file.File{Name: path}
}

// Files returns the graph whose edges are in the named files, each with its own
// format, compression and header. They may be named pipes, or [Stdin]. A folder, or a zip or tar
// archive, stands for those of its files that hold edges; see [Options.Members].
//
// A file may be a pack, from [cfp.WritePack]. If it is the only one, it is read in place.
func Files(options Options, paths ...string) *Input {
	in := newInput(options)
	for _, path := range paths {
		parts, err := []file.File{fileAt(path)}, error(nil)
		if path != Stdin {
			var left file.LeftOut
			if parts, left, err = file.Parts(path, options.Members); left != nil {
				in.folders = append(in.folders, folder{path, left})
			}
		}
		in.files, in.unlisted = append(in.files, parts...), cmp.Or(in.unlisted, public(err))
	}
	return in
}

// Reader returns the graph whose edges r supplies once. Messages call it name.
// Unless r is an [*os.File], a cancelled run waits for a blocked Read to return.
func Reader(options Options, name string, r io.Reader) *Input {
	in := newInput(options)
	in.files = []file.File{{Name: name, Reader: r}}
	return in
}

// Replayable implements [stream.Source].
func (in *Input) Replayable() bool {
	return !slices.ContainsFunc(in.files, func(f file.File) bool { _, regular := f.Size(); return !regular })
}

// begin starts a reading.
func (in *Input) begin() error {
	if err := cmp.Or(edges.CheckOptions(in.options), in.unlisted); err != nil {
		return err
	}
	if in.used && !in.Replayable() {
		return stream.InputErrorf("the input has been read, and cannot be read again")
	}
	in.used = true
	return nil
}

// Edges implements [stream.Source].
func (in *Input) Edges(ctx context.Context, sink *stream.Sink) error {
	if err := in.begin(); err != nil {
		return err
	}
	if group := cluster.Of(ctx); group.Ranks() > 1 {
		return in.readShare(ctx, group, sink)
	}
	found, err := in.read(ctx, sink, in.files, in.watcher.matchHeaders)
	if err != nil {
		return err
	}
	return cmp.Or(ctx.Err(), in.conclude(slices.Concat(found...), sink.HasNode))
}

// read reads some of the files side by side, and calls done for each shard. It returns those of each file.
func (in *Input) read(ctx context.Context, sink *stream.Sink, files []file.File, done func(shard.Content)) ([][]shard.Content, error) {
	var total int64
	for _, f := range files {
		size, _ := f.Size()
		total += size
	}
	count := in.counter(sink, total)

	// Each lane reads one file at a time, with its share of the workers. Lanes
	// take the files in order, so one process can feed several pipes in turn.
	const maxLanes = 8 // each has a decoder's window
	lanes := min(len(files), sink.Workers(), maxLanes)
	found, errs := make([][]shard.Content, len(files)), make([]error, len(files))
	shardCtx, cancel := context.WithCancel(ctx)
	defer cancel()
	lease := sink.NewLease()
	defer lease.Release()
	var next atomic.Int64
	var group sync.WaitGroup
	for lane := range lanes {
		group.Go(func() {
			job := edges.Job{Options: in.options, Charge: lease.Reserve, Decoding: hook.Of(sink).Decoding(), Count: count, Tell: in.watcher.tell}
			job.Room = func() int64 { return hook.Of(sink).Room() / int64(lanes) }
			for i := int(next.Add(1) - 1); i < len(files) && shardCtx.Err() == nil; i = int(next.Add(1) - 1) {
				if errs[i] = job.AddWriters(sink, (sink.Workers()+lane)/lanes); errs[i] == nil {
					found[i], errs[i] = job.Read(shardCtx, files[i])
				}
				if errs[i] != nil {
					cancel()
				}
				for _, c := range found[i] {
					done(c)
				}
			}
		})
	}
	group.Wait()
	for i, err := range errs {
		if err != nil && !errors.Is(err, context.Canceled) {
			return nil, cmp.Or(ctx.Err(), in.blame(files[i], found[i], err))
		}
	}
	return found, cmp.Or(ctx.Err(), cmp.Or(errs...))
}

// blame returns the error of a file for the caller. One in a member of a data set may be there because
// that holds no edges.
func (in *Input) blame(f file.File, found []shard.Content, err error) error {
	isOneOfMany := f.Member != "" && len(in.files) > 1 || len(found) > 0 && found[len(found)-1].File != f.Name
	if fault, ok := errors.AsType[*text.Error](err); ok && isOneOfMany && in.options.Members == "" && fault.Line > 0 && fault.Line <= text.SampleRows {
		fault.Message += ". If this file holds no edges, choose the others with --members"
	}
	return public(err)
}

// counter returns what tells a sink which part of so many bytes has been read.
func (in *Input) counter(sink *stream.Sink, total int64) func(bytes int) {
	if !in.Replayable() {
		return func(int) {}
	}
	var read atomic.Int64
	return func(bytes int) { sink.SetFraction(min(1, float64(read.Add(int64(bytes)))/float64(total))) }
}

// conclude takes what all files hold, and checks them against each other.
func (in *Input) conclude(found []shard.Content, hasNode func(name string) bool) error {
	in.found = found
	in.doubtWhole(hasNode)
	if rows, unfinished := in.rowsLeftOut(); rows > 0 && !unfinished && !slices.ContainsFunc(found, func(c shard.Content) bool { return c.Edges > 0 }) {
		return &Error{File: in.files[0].Name, Message: fmt.Sprintf("no edge is left: %s leaves out all rows (%s)", in.whereFlags(), humanize.Comma(rows))}
	}
	if len(found) > 0 && !slices.ContainsFunc(found, func(c shard.Content) bool { return c.Description != shard.NoEdges }) {
		return &Error{File: in.files[0].Name, Message: "there are no edges"}
	}
	return in.checkAlike()
}

// checkAlike fails if shards were read in ways that cannot both be meant.
func (in *Input) checkAlike() error {
	first := slices.IndexFunc(in.found, func(c shard.Content) bool { return c.Edges > 0 })
	marks := map[byte]bool{}
	for _, c := range in.found {
		if c.Edges == 0 {
			continue
		}
		if marks[c.Mark] = true; marks['.'] && marks[','] {
			return &Error{File: c.File, Message: "has another decimal mark than a file before it; see --decimal"}
		}
		if !in.found[first].Columns.Agree(c.Columns) || c.Weighted != in.found[first].Weighted {
			advice := "give --from, --to and --weight as numbers"
			if slices.ContainsFunc(in.files, edges.IsPack) {
				advice = "pack all with costs, or all with --weight none"
			}
			return &Error{File: c.File, Message: fmt.Sprintf("was read as (%s), but %s as (%s); %s",
				c.Description, in.found[first].File, in.found[first].Description, advice)}
		}
	}
	return nil
}

// ErrNoProblem reports that an input states no terminals. It matches [stream.ErrInput].
var ErrNoProblem = stream.InputErrorf("the input does not say what to connect")

// Problem returns the problem that the input itself states: the terminals, pairs or
// prizes of an STP file. Solving it fails with [ErrNoProblem] if there are none.
func (in *Input) Problem() cfp.Problem {
	return cfp.Deferred(func(func(string) bool) (cfp.Problem, error) {
		prizes, terminals := in.Prizes()
		var pairs [][]string
		for _, c := range in.found {
			pairs = append(pairs, c.Pairs...)
		}
		switch {
		case len(pairs) > 0 && len(prizes) > 0:
			return cfp.Problem{}, stream.InputErrorf("some files have pairs and others prizes, which are different problems")
		case len(prizes) > 0:
			return cfp.PrizeCollectingTree(prizes, terminals...), nil
		case len(pairs) > 0:
			return cfp.SteinerForest(append(pairs, terminals)...).In(cfp.FormRequests), nil
		case len(terminals) > 0:
			return cfp.SteinerTree(terminals...), nil
		}
		return cfp.Problem{}, ErrNoProblem
	})
}

// Prizes returns those that an STP file states, and its root and other terminals, once it
// has been read. With [cfp.Deferred] they can go into a problem of the caller's own.
func (in *Input) Prizes() (prizes []cfp.Prize, terminals []string) {
	for _, c := range in.found {
		prizes, terminals = append(prizes, c.Prizes...), append(terminals, c.Terminals...)
	}
	return prizes, terminals
}
