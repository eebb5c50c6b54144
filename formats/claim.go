package formats

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unsafe"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/formats/internal/file"
	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/table"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// ReadForest reads a forest for [cfp.Verify]: in any [OutputFormat], or as another
// tool's lines "u v" or "u v cost".
// If lease is not nil, the forest's memory is reserved in it.
func ReadForest(ctx context.Context, path string, lease *stream.Lease) (cfp.Claim, error) {
	f := fileAt(path)
	f.Vouch = isOwnTSV // a forest's first name may start like any other kind of file
	l, err := loadList(ctx, f, lease)
	if err != nil {
		return cfp.Claim{}, public(err)
	}
	r := &forestReader{nodeList: l}
	first, _ := text.CutLine(strings.TrimLeft(l.text, " \t\r\n"))
	switch {
	case isOwnTSV(l.text):
		err = r.eachLine(r.tsvLine)
	case file.IsJSON(l.text):
		err = r.readJSON()
	case file.IsDOT(l.text):
		err = r.eachLine(r.dotLine)
	case paceValue.MatchString(first):
		err = r.eachLine(r.paceLine)
	default:
		err = r.readTable(first == csvHeader)
	}
	return r.claim, public(err)
}

type forestReader struct {
	*nodeList
	claim cfp.Claim
}

// add takes an edge whose cost is empty if it is not stated.
func (r *forestReader) add(line int64, u, v, cost string) error {
	value := math.NaN()
	if cost != "" {
		var err error
		if value, err = text.ParseFloat(cost); err != nil {
			return r.errorAt(line, "cost %s %v", text.Quote(cost), err)
		}
	}
	if err := r.hold(bytesPerRow); err != nil {
		return err
	}
	if u == v {
		r.claim.Opened = append(r.claim.Opened, cfp.Facility{Node: u, Cost: value})
	} else {
		r.claim.Forest = append(r.claim.Forest, stream.NamedEdge{U: u, V: v, Cost: value})
	}
	return nil
}

func (r *forestReader) eachLine(handle func(number int64, line string) error) error {
	for rest, number := r.text, int64(1); rest != ""; number++ {
		var line string
		if line, rest = text.CutLine(rest); line != "" {
			if err := handle(number, line); err != nil {
				return err
			}
		}
	}
	return nil
}

// isOwnTSV reports whether every line is "u<TAB>v<TAB>number". Such a file has no
// quotes and no comments: names stand as they were written.
func isOwnTSV(rest string) bool {
	for rest != "" {
		var line string
		line, rest = text.CutLine(rest)
		if _, err := text.ParseFloat(line[strings.LastIndexByte(line, '\t')+1:]); line != "" && (err != nil || strings.Count(line, "\t") != 2) {
			return false
		}
	}
	return true
}

func (r *forestReader) tsvLine(number int64, line string) error {
	fields := strings.Split(line, "\t")
	return r.add(number, fields[0], fields[1], fields[2])
}

var paceValue = regexp.MustCompile(`^(?i:VALUE)\s+([-+.eE\d]+)\s*$`)

func (r *forestReader) paceLine(number int64, line string) error {
	fields := make([]string, 0, 3)
	for field := range strings.FieldsFuncSeq(line, func(c rune) bool { return c == ' ' || c == '\t' }) {
		if fields = append(fields, field); len(fields) == cap(fields) {
			break
		}
	}
	switch {
	case len(fields) == 0:
		return nil
	case len(fields) != 2:
		return r.errorAt(number, "expected two nodes, but found %s", text.Quote(line))
	case r.claim.Cost != nil:
		return r.add(number, fields[0], fields[1], "")
	default:
		cost, err := text.ParseFloat(fields[1])
		if r.claim.Cost = &cost; err != nil {
			return r.errorAt(number, "value %s %v", text.Quote(fields[1]), err)
		}
		return nil
	}
}

var (
	dotEdge      = regexp.MustCompile(`^\s*"((?:[^"\\]|\\.)*)" -- "((?:[^"\\]|\\.)*)" \[label="([^"]*)"\];$`)
	dotOther     = regexp.MustCompile(`^(graph forest \{|\}|\s*"(?:[^"\\]|\\.)*" \[label="(?:[^"\\]|\\.)*"\];)$`)
	dotUnescapes = strings.NewReplacer(`\\`, `\`, `\"`, `"`, `\n`, "\n", `\r`, "\r")
)

func (r *forestReader) dotLine(number int64, line string) error {
	if m := dotEdge.FindStringSubmatch(line); m != nil {
		if strings.Contains(line, `\`) {
			if err := r.hold(len(line)); err != nil {
				return err
			}
			m[1], m[2] = dotUnescapes.Replace(m[1]), dotUnescapes.Replace(m[2])
		}
		return r.add(number, m[1], m[2], m[3])
	}
	if dotOther.MatchString(line) || line == "// cfpstream forest "+strconv.Itoa(forestVersion) {
		return nil
	}
	return r.errorAt(number, "only DOT as this release of cfpstream writes it can be read, not %s", text.Quote(line))
}

// A jsonName is a string, or another tool's number as it is written.
type jsonName string

func (n *jsonName) UnmarshalJSON(value []byte) error {
	if text.IsNumber(text.View(value)) {
		*n = jsonName(value)
		return nil
	}
	return json.Unmarshal(value, (*string)(n))
}

func (r *forestReader) readJSON() error {
	type item struct {
		Source, Target, Node *jsonName
		Cost                 json.Number
	}
	var file struct {
		Version              int `json:"format_version"`
		Cost                 *float64
		Edges, Links, Opened []item // NetworkX calls them links
		Features             []struct{ Properties item }
	}
	// Names are copied out of the text, and then take its place in the lease.
	const bytesPerValue = 100
	decoding := stream.NewLease(r.lease.Reserve)
	defer decoding.Release()
	if err := decoding.Reserve(int64(len(r.text)) + bytesPerValue*int64(strings.Count(r.text, ","))); err != nil {
		return fmt.Errorf("%s: %w", r.name, err)
	}
	if err := json.Unmarshal(unsafe.Slice(unsafe.StringData(r.text), len(r.text)), &file); err != nil {
		return r.errorAt(0, "%v", err)
	}
	if file.Version > forestVersion {
		return r.errorAt(0, "format version %d needs a later release of cfpstream", file.Version)
	}
	if file.Edges == nil && file.Links == nil && file.Features == nil {
		return r.errorAt(0, `this JSON has neither "edges" nor "features"`)
	}
	items := slices.Concat(file.Edges, file.Links, file.Opened)
	for _, f := range file.Features {
		items = append(items, f.Properties)
	}
	r.claim.Cost = file.Cost
	for i, it := range items {
		if it.Node != nil {
			it.Source, it.Target = it.Node, it.Node
		}
		if it.Source == nil || it.Target == nil {
			return r.errorAt(0, `item %d has neither "source" and "target" nor "node"`, i+1)
		}
		if err := r.add(0, string(*it.Source), string(*it.Target), it.Cost.String()); err != nil {
			return err
		}
	}
	return nil
}

// readTable reads CSV, whose apostrophes it takes off if it is ours, and other
// tools' edge lists.
func (r *forestReader) readTable(own bool) error {
	if own {
		r.delimiter = ','
	}
	rows, err := r.begin()
	if err != nil {
		return err
	}
	s := sheet{nodeList: r.nodeList, rows: rows}
	if at := table.FindHeader(s.rows, r.delimiter, shard.Options{}); at >= 0 {
		s.heading, s.rows = s.rows[at], s.rows[at+1:]
		own = slices.Equal(s.heading.Fields, strings.Split(csvHeader, ","))
	}
	if len(s.rows) == 0 {
		return nil
	}
	from, to := s.ends()
	cost := append(table.FindCosts(s.heading.Fields, s.columns().Others(from, to)), s.next(from, to))[0]
	return s.eachRow([]int{from, to, cost}, 2, func(at table.Row, fields []string) error {
		if own {
			fields[0], fields[1] = strings.TrimPrefix(fields[0], "'"), strings.TrimPrefix(fields[1], "'")
		}
		if strings.HasPrefix(fields[2], "{") {
			fields[2], _ = table.Attribute(fields[2], "weight")
		}
		return r.add(at.Line, fields[0], fields[1], fields[2])
	})
}
