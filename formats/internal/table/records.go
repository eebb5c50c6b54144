package table

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// Records are the edges of a format that names its columns in a way of its own, as Parquet,
// JSON lines and GraphML do. They get their roles, options and warnings as a table's.
type Records struct{ layout }

// LayOutRecords finds the roles from the columns' names and some rows, as text. Asides says which of
// the columns are such. It describes the shard as one of the given kind.
func LayOutRecords(s *shard.Shard, kind string, names []string, asides map[int]Aside, rows []Row) (*Records, error) {
	r := &Records{layout{roles: roles{Columns: recordColumns(names, asides)}, delimiter: ',', comments: text.OpenedBy(""), legacy: &s.Legacy}}
	if len(names)+len(s.Partitions) < 2 {
		return nil, errors.New(strings.TrimSuffix("an edge needs two nodes, but there are fewer columns; "+r.doubtAsides(s.Options, rows, false), "; "))
	}
	if err := pickColumns(s, &r.layout, rows); err != nil {
		return nil, err
	}
	s.Description = kind + ": " + r.describe()
	return r, nil
}

func recordColumns(names []string, asides map[int]Aside) Columns {
	c := Columns{Header: slices.Clone(names), Width: len(names), asides: maps.Clone(asides)}
	for i := range asides {
		c.Header[i] = ""
	}
	return c
}

// Named tells from their names alone which of a shard's columns may be taken or tested: those that it
// returns, or any if the ends or the cost are left to the content.
func Named(s *shard.Shard, names []string, asides map[int]Aside) (columns []int, endsKnown, costKnown bool) {
	c, o := roles{Columns: recordColumns(names, asides)}, s.Options
	c.addPartitions(s.Partitions, nil)
	from, to, named := c.namedEnds()
	if named {
		columns = []int{from, to}
	}
	for _, choice := range o.Choices() {
		if i, err := c.choose("", choice); choice != "" && err == nil {
			columns = append(columns, i)
		}
	}
	costs := FindCosts(c.Header, c.Others())
	if o.Weight == "" {
		columns = append(columns, costs...)
	}
	return columns, named || o.From != "" && o.To != "", o.Weight != "" || len(costs) > 0
}

// Taken returns the columns of the ends, and of the cost if there is one. It leaves out those that
// are not in the file, and HasConstants tells whether there are any.
func (r *Records) Taken() []int {
	return slices.DeleteFunc([]int{r.from, r.to, r.weight}, func(i int) bool { return i < 0 || i >= r.Width })
}

// HasConstants reports whether an end or the cost is in the name of a folder.
func (r *Records) HasConstants() bool { return r.constants }

// Filter returns what tells the rows that are to be read.
func (r *Records) Filter() Filter { return r.filter }

// Weight returns the column of the cost, or −1.
func (r *Records) Weight() int { return r.weight }

// Costs returns how the values of the cost's column become costs.
func (r *Records) Costs() *shard.Costs { return &r.costs }

// Respell returns a number that its format defines, such as 1.234, in the spelling of the costs that
// are text. So it is not taken to have a mark for thousands.
func (r *Records) Respell(number string) string {
	if r.costs.Comma {
		return strings.Replace(number, ".", ",", 1)
	}
	return number
}

// Edge reads a row, of which only the columns that are taken count.
func (r *Records) Edge(fields []string) (stream.NamedEdge, error) { return r.edge(Row{Fields: fields}) }

// Between checks the names of an edge whose cost is known.
func (r *Records) Between(u, v string, cost float64) (e stream.NamedEdge, err error) {
	if u == "" || v == "" {
		return e, errors.New("a node's name is empty")
	}
	if e.U, err = r.name(u); err == nil {
		e.V, err = r.name(v)
	}
	e.Cost = cost
	return e, err
}
