package formats

import (
	"context"
	"slices"
	"strings"

	"github.com/cfpstream/cfpstream/stream"
)

// Matrix Market (NIST, NISTIR 5935). Entry (i, j) is an edge between nodes i and j.

func bannerOf(line string) []string {
	if fields := strings.Fields(strings.ToLower(clip(line))); len(fields) > 0 && strings.TrimLeft(fields[0], "%") == "matrixmarket" {
		return fields[1:]
	}
	return nil
}

// isMatrixMarket also knows a pattern matrix that has lost its banner: a size
// line "n n k" before rows of two.
func isMatrixMarket(sample string) bool {
	if first, _ := cutLine(strings.TrimLeft(sample, " \t\r\n")); isComment(first) && bannerOf(first) != nil {
		return true
	}
	rows := 0
	for fields := range sampleLines(sample) {
		if _, ok := parseCounts(fields); !ok || rows == 0 && (len(fields) != 3 || fields[0] != fields[1]) || rows > 0 && len(fields) != 2 {
			return false
		}
		rows++
	}
	return rows > 2
}

func (s *shard) readMatrixMarket(ctx context.Context) error {
	var banner, fields []string
	var size []uint64
	width := 0 // of the first entry
	err := s.eachLine(func(line string) error {
		if banner == nil && isComment(line) {
			if banner = bannerOf(strings.Clone(clip(line))); banner != nil {
				return s.checkBanner(banner)
			}
		}
		if fields = words(fields, line); len(fields) == 0 || isComment(line) {
			return nil
		}
		if size != nil {
			width = len(fields)
			return errStop
		}
		var ok bool
		want := 3
		if slices.Contains(banner, "array") {
			want = 2
		}
		if size, ok = parseCounts(fields); !ok || len(size) != want {
			return s.errorf("expected the matrix's size, but found %s; without one, use --format edges", quote(line))
		}
		if size[0] != size[1] {
			return s.errorf("the matrix is %d by %d, but an adjacency matrix is square", size[0], size[1])
		}
		return nil
	})
	if err != nil {
		return err
	}
	if size == nil {
		return s.errorf("the matrix has no size line, and no edges")
	}
	s.description = strings.Join(append([]string{"Matrix Market"}, banner[min(1, len(banner)):]...), " ")
	if len(size) == 2 {
		err = s.readArray(size[0], banner[3])
	} else {
		n := s.newNumbered(size[0], banner == nil && width == 3 || banner != nil && banner[2] != "pattern")
		all := func(fields []string) ([]string, error) { return fields, nil }
		if err = s.parseEdges(ctx, cutAtLines, n.shape(0), n.parser(all)); err == nil {
			err = s.checkCount(size[2], false)
		}
	}
	if err != nil {
		return err
	}
	return s.addIsolated(ctx, size[0])
}

func (s *shard) checkBanner(banner []string) error {
	switch {
	case len(banner) > 0 && banner[0] == "vector":
		return s.errorf("this is a Matrix Market vector, not a matrix")
	case slices.Contains(banner, "complex") || slices.Contains(banner, "hermitian"):
		return s.errorf("a complex matrix has no costs; convert it to a real one")
	case len(banner) < 4 || banner[0] != "matrix" ||
		banner[1] != "coordinate" && (banner[1] != "array" || banner[2] == "pattern") ||
		!slices.Contains([]string{"real", "double", "integer", "unsigned-integer", "pattern"}, banner[2]) ||
		!slices.Contains([]string{"general", "symmetric", "skew-symmetric"}, banner[3]):
		return s.errorf("unknown kind of Matrix Market file: %s", quote(strings.Join(banner, " ")))
	}
	return nil
}

// readArray reads a dense matrix, column by column; of a symmetric one only the
// lower triangle is there. A zero means that there is no edge.
func (s *shard) readArray(size uint64, symmetry string) error {
	n := s.newNumbered(size, true)
	s.description += ", zeros taken as no edge"
	firstRow := func(column uint64) uint64 {
		return map[string]uint64{"general": 1, "symmetric": column, "skew-symmetric": column + 1}[symmetry]
	}
	row, column := firstRow(1), uint64(1)
	err := s.eachLine(func(line string) error {
		if isComment(line) {
			return nil
		}
		for field, rest := cutWord(line); field != ""; field, rest = cutWord(rest) {
			if column > size || row > size {
				return s.errorf("the matrix has more entries than its size allows")
			}
			if value, err := parseFloat(field); err != nil || value != 0 {
				e := stream.IntEdge{U: row, V: column, Cost: 1}
				if err != nil || n.useValue && row != column {
					if e.Cost, err = n.costs.parse(field); err != nil {
						return s.errorf("%v", err)
					}
				}
				if err := s.addEdge(e); err != nil {
					return err
				}
			}
			if row++; row > size {
				column++
				row = firstRow(column)
			}
		}
		return nil
	})
	if err == nil && column <= size && row <= size {
		return s.errorf("the matrix ends at row %d of column %d; the file seems to be cut off", row, column)
	}
	return err
}

// addEdge is for the formats that are read line by line.
func (s *shard) addEdge(e stream.IntEdge) error {
	s.edges++
	return s.writers[0].AddInts([]stream.IntEdge{e})
}
