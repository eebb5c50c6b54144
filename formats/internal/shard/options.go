package shard

import (
	"cmp"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// Options is the Options of package formats, which documents the fields and is
// converted to this, so the two must have the same ones.
type Options struct {
	Format           string
	Header           *bool
	Delimiter        byte
	Decimal          byte
	From, To, Weight string
	WeightMap        string
	WeightScale      float64
	Comment          string
	Coordinates      bool
	Members          string
	Where            string
}

// Check fails for options that make no sense, whatever the file. It does not look at Format.
func (o Options) Check() error {
	_, knownMap := weightMaps[o.WeightMap]
	switch _, badPattern := path.Match(o.Members, ""); {
	case badPattern != nil:
		return stream.InputErrorf("--members is %q, but must be names or patterns such as 'part-*', with commas between them", o.Members)
	case !knownMap:
		return stream.InputErrorf("--weight-map is %q, but must be inverse, neglog, complement or abs", o.WeightMap)
	case math.IsNaN(o.WeightScale) || math.IsInf(o.WeightScale, 0):
		return stream.InputErrorf("--weight-scale is %v, but must be a finite number", o.WeightScale)
	case o.Maps() && o.Unweighted():
		return stream.InputErrorf("--weight-map and --weight-scale have nothing to map with --weight none")
	case strings.ContainsFunc(o.CommentMarks(), func(r rune) bool { return r <= ' ' || r > '~' || r == '"' || r >= '0' && r <= '9' }):
		return stream.InputErrorf("--comment is %q, but must be none, or ASCII characters other than blanks, digits and quotes", o.Comment)
	case o.Decimal != 0 && o.Decimal != '.' && o.Decimal != ',':
		return stream.InputErrorf("--decimal must be point or comma")
	case o.Delimiter >= 0x80 || strings.IndexByte("\"\r\n.0123456789", o.Delimiter) >= 0:
		return stream.InputErrorf("--delimiter cannot be %q", o.Delimiter)
	}
	_, err := parseConditions(o.Where)
	return err
}

// Unweighted reports whether every edge is to cost 1.
func (o Options) Unweighted() bool { return strings.EqualFold(o.Weight, "none") }

// DescribesTable reports whether an option is set that only a table can obey.
func (o Options) DescribesTable() bool {
	return o.Header != nil || o.Delimiter != 0 || o.Decimal != 0 || o.Comment != "" || o.From != "" || o.To != "" || o.Weight != "" && !o.Unweighted()
}

// Choices returns the names and numbers by which the options refer to columns. Some may be empty.
func (o Options) Choices() []string {
	choices := []string{o.From, o.To, o.Weight}
	for _, c := range o.Conditions() {
		choices = append(choices, c.Column)
	}
	return choices
}

// Maps reports whether values are changed on their way to costs.
func (o Options) Maps() bool { return o.WeightMap != "" || o.WeightScale != 0 }

// CommentMarks returns the characters that open a comment in a table.
func (o Options) CommentMarks() string {
	if o.Comment == "none" {
		return ""
	}
	return cmp.Or(o.Comment, text.UsualMarks)
}

// Flags names the options that are set, and that change which edges are read.
func (o Options) Flags() (flags []string) {
	for flag, isSet := range map[string]bool{
		"--format": o.Format != "", "--header": o.Header != nil && *o.Header, "--no-header": o.Header != nil && !*o.Header,
		"--delimiter": o.Delimiter != 0, "--decimal": o.Decimal != 0, "--comment": o.Comment != "",
		"--from": o.From != "", "--to": o.To != "", "--weight": o.Weight != "", "--weight-map": o.WeightMap != "", "--weight-scale": o.WeightScale != 0,
	} {
		if isSet {
			flags = append(flags, flag)
		}
	}
	slices.Sort(flags)
	return flags
}
