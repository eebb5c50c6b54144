// Package pack reads and writes the container of a packed graph. docs/pack.md defines the format.
//
// A pack is written in one pass, to a pipe if need be, so its directory comes last. That lists
// the parts, each with a kind and a checksum. What a part holds is left to its owner:
//
//   - package stream has the names, and the edges in the blocks of its spool;
//   - package store has the summary;
//   - package formats has what the files stated beside their edges.
package pack

import (
	"context"
	"hash/crc32"
	"slices"

	"github.com/cfpstream/cfpstream/internal/hook"
)

const (
	// Magic starts and ends a pack. Its bytes reveal a transfer as text.
	Magic = "\x89CFP\r\n\x1a\n"
	// Version is that of the container, and of the parts that a reader cannot do without.
	Version = 1

	headerSize  = len(Magic) + 4
	entrySize   = 4 + 8 + 8 + 4
	trailerSize = 4 + 4 + len(Magic)
)

// A Kind says in four bytes what a part holds. A reader passes over an unknown kind that starts
// with a small letter, so a part that changes its meaning gets a new kind, and old packs lack it.
type Kind string

// The kinds.
const (
	Names       Kind = "NAME"
	Edges       Kind = "EDGE"
	Problem     Kind = "PROB"
	Coordinates Kind = "coor"
	Notes       Kind = "note"
	Summary     Kind = "sum1"
	Lightest    Kind = "lit1" // some of the edges again, as the summary says
)

func (k Kind) isUnderstood() bool {
	return k[0] >= 'a' && k[0] <= 'z' || slices.Contains([]Kind{Names, Edges, Problem}, k)
}

// A Tally sums up some bytes.
type Tally struct {
	Bytes int64
	Edges int64
	Sum   uint32 // the CRC-32C of the bytes; for blocks of edges, of their headers, which hold the others'
}

// Add counts more bytes and edges, of which some are summed.
func (t *Tally) Add(bytes, edges int, summed []byte) {
	*t = Tally{t.Bytes + int64(bytes), t.Edges + int64(edges), crc32.Update(t.Sum, castagnoli, summed)}
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Checksum returns the CRC-32C of data.
func Checksum(data []byte) uint32 { return crc32.Checksum(data, castagnoli) }

// A Part is an entry of the directory.
type Part struct {
	Kind  Kind
	Start int64 // in the file
	Tally
}

type directory []Part

// Parts returns those of a kind.
func (d directory) Parts(kind Kind) []Part {
	return slices.DeleteFunc(slices.Clone(d), func(p Part) bool { return p.Kind != kind })
}

// Count returns how many edges the parts of a kind have.
func (d directory) Count(kind Kind) (edges int64) {
	for _, p := range d.Parts(kind) {
		edges += p.Edges
	}
	return edges
}

// EdgeSource stands for stream.Source, whose package imports this one.
type EdgeSource interface{ Replayable() bool }

// SourceOf returns what a source of edges knows of packs. One that only embeds such a source knows
// nothing, as it may have other edges.
func SourceOf(edges EdgeSource) (source Source, ok bool) {
	source, ok = hook.Find[Source](edges)
	return source, ok && source.Is(edges)
}

// A Source is what a source of edges may carry in a hook, if it knows of packs.
type Source interface {
	// Is reports whether that is the very source which carries it.
	Is(EdgeSource) bool
	// OpenPack returns the pack that is the whole source, or nil. The caller closes it. What the pack
	// states beside its graph is charged to reserve.
	OpenPack(ctx context.Context, reserve func(bytes int64) error) (*File, error)
	// Describe writes what the source has stated beside its graph, once it has been read.
	Describe(w *Writer) error
}
