package main

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize/english"

	"github.com/cfpstream/cfpstream/formats"
)

// inputFlags say how to read the edges.
type inputFlags struct {
	formats.Options
	header, noHeader          bool
	delimiter, decimal, scale string
	where                     []string
}

var inputFormats = strings.Fields("edges matrix sif adjlist jsonl graphml ntriples ntriples-verbatim tntp stp dimacs mtx metis orlib parquet")

func (f *inputFlags) register(c *command) {
	g := c.group("Reading the edges (all is found from the content unless given)")
	g.StringVar(&f.Format, "format", "", "the input's `FORMAT`: "+english.WordSeries(inputFormats, "or"))
	g.StringVar(&f.Members, "members", "", "the `PATTERNS` for the files with edges in a folder or archive, such as 'part-*'")
	g.BoolVar(&f.header, "header", false, "the first row names the columns")
	g.BoolVar(&f.noHeader, "no-header", false, "the first row is an edge")
	g.StringVar(&f.delimiter, "delimiter", "", "the character `C` between columns, or tab, or blank")
	g.StringVar(&f.decimal, "decimal", "", "the decimal `MARK` of costs: point or comma")
	g.StringVar(&f.Comment, "comment", "", "the `CHARS` that open a comment line, or none (default: #%)")
	g.StringVar(&f.From, "from", "", "the column `COL` of one end, by name or by number from 1")
	g.StringVar(&f.To, "to", "", "the column `COL` of the other end")
	g.StringVar(&f.Weight, "weight", "", "the column `COL` of the cost, or none for cost 1")
	g.StringVar(&f.scale, "weight-scale", "", "multiply values by `X`, before any map")
	g.StringVar(&f.WeightMap, "weight-map", "", "turn values into costs by `MAP`: inverse, neglog, complement or abs")
	g.StringArrayVar(&f.where, "where", nil, "read only the rows for which `'COL OP VALUE'` holds, with OP one of = != < <= > >=; may be repeated")
}

var characterNames = map[string]string{
	"tab": "\t", `\t`: "\t", "blank": " ", "space": " ", "comma": ",", "semicolon": ";", "point": ".",
}

// open returns the edges in the files, and the paths that it will read.
func (f *inputFlags) open(c *command, paths []string) (*formats.Input, []string, error) {
	delimiter, decimal := cmp.Or(characterNames[f.delimiter], f.delimiter, "\x00"), cmp.Or(characterNames[f.decimal], f.decimal, "\x00")
	f.WeightScale, _ = strconv.ParseFloat(f.scale, 64) // 0 if it is no number
	switch {
	case f.scale != "" && f.WeightScale == 0:
		return nil, nil, usagef("--weight-scale is %q, but must be a number other than 0", f.scale)
	case f.header && f.noHeader:
		return nil, nil, usagef("--header and --no-header contradict each other")
	case len(delimiter) != 1:
		return nil, nil, usagef("--delimiter is %q, but must be one ASCII character, tab or blank", f.delimiter)
	case len(decimal) != 1:
		return nil, nil, usagef("--decimal is %q, but must be point or comma", f.decimal)
	case f.header || f.noHeader:
		f.Header = &f.header
	}
	f.Delimiter, f.Decimal, f.Where = delimiter[0], decimal[0], strings.Join(f.where, "\n")
	if len(paths) == 0 {
		paths = []string{formats.Stdin}
	}
	if slices.Contains(paths, formats.Stdin) && isTerminal(os.Stdin) {
		return nil, nil, usagef("name the files with the edges, or pipe them in\n\n%s", c.help())
	}
	return formats.Files(f.Options, paths...), paths, nil
}

// checkInputs finds wrong paths before the long work, not in the middle of it.
func checkInputs(paths []string) error {
	stdin := 0
	for _, path := range paths {
		if path == formats.Stdin {
			stdin++
		} else if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
			return usagef("%s: no such file", path)
		} else if err != nil {
			return err
		}
	}
	if stdin > 1 {
		return usagef("standard input can be only one of the inputs; name a file for the others")
	}
	return nil
}

// checkOutside fails for a file that a directory of edges would count among its parts.
func checkOutside(edges, others []string) error {
	for _, path := range others {
		resolved, err := filepath.Abs(path)
		for err == nil && path != stdoutPath && !strings.ContainsAny(filepath.Base(resolved)[:1], "._") && filepath.Dir(resolved) != resolved {
			resolved = filepath.Dir(resolved)
			parent, _ := os.Stat(resolved)
			if i := slices.IndexFunc(edges, func(input string) bool { info, _ := os.Stat(input); return os.SameFile(info, parent) }); i >= 0 {
				return usagef("%s is in the directory %s, whose files are all read as edges; keep it elsewhere", path, edges[i])
			}
		}
	}
	return nil
}

// given returns the paths that are not empty.
func given(paths ...string) []string {
	return slices.DeleteFunc(paths, func(path string) bool { return path == "" })
}
