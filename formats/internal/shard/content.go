package shard

import (
	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/formats/internal/file"
	"github.com/cfpstream/cfpstream/stream"
)

// Content is what reading a shard found, beyond its edges.
type Content struct {
	File      string
	Member    string // as in a [file.File]
	InArchive bool
	// The first shard of an archive of several files has its name, and what was left out of it.
	Archive string
	LeftOut file.LeftOut

	Description string // how the file was read, for the user; or [NoEdges]
	Warnings    []string
	Edges       uint64        // how many
	RowsLeftOut uint64        // by --where
	Weighted    bool          // the costs come from the file
	Columns     *ColumnChoice // nil unless it is a table
	Mark        byte          // the decimal one, if a table's first costs show it
	Pace        file.Pace
	First       []stream.NamedEdge // if only the head was read
	Unfinished  bool               // and there is more

	Whole      bool // the format is for a whole graph, and not for shards
	BlankNodes bool // some names are RDF's blank nodes, which hold only within their file
	// AboutFolders is a warning about its partitions, which many files may share.
	AboutFolders string
	// BesidePrizes is a warning that holds only for a problem with prizes.
	BesidePrizes string

	Left []string // the labels of the columns that are not read
	// HasRows says that each edge is a row of text, and Heading is what stands above those, as
	// written. A table with no edges has its header's names in Names.
	HasRows bool
	Heading string
	Names   []string

	// Divisible says that the file can be read in pieces, and Quoting that a quoted field may still
	// span several lines. Account is set by the reader of a piece after the first, for rank 0.
	Divisible, Quoting bool
	Account            Account

	// What a file states besides its graph.
	Terminals   []string
	Pairs       [][]string
	Prizes      []cfp.Prize
	Coordinates []PlacedNode
}

// NoEdges describes a table that is empty.
const NoEdges = "no edges"

// A PlacedNode is a node with its coordinates.
type PlacedNode struct {
	Node string
	X, Y float64
}

// A ColumnChoice says which of a table's columns were read. Numbers count from 0.
type ColumnChoice struct {
	From, To   int
	Weight     int    // −1 if every edge costs 1
	Key        string // if the weight column holds NetworkX attributes: the one taken
	HasHeader  bool
	WeightName string // in the header, without case and punctuation
	Guessed    string // the ends' names likewise, unless they are usual ones
	InFolder   bool   // an end or the cost is in the name of one
	Chosen     bool   // an option names the weight
}

// Agree reports whether two tables can be shards of one. Either may be nil.
func (c *ColumnChoice) Agree(other *ColumnChoice) bool {
	switch {
	case c == nil || other == nil:
		return true
	case !c.HasHeader || !other.HasHeader:
		return c.From == other.From && c.To == other.To && c.Weight == other.Weight && c.Key == other.Key
	}
	return c.Weight < 0 || other.Weight < 0 || c.Chosen || c.WeightName == other.WeightName
}
