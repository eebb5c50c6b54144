package formats

import (
	"iter"
	"slices"
	"unicode/utf8"

	"github.com/cfpstream/cfpstream/stream"
)

// sampleRows is how many rows decide a file's layout.
const sampleRows = 2000

const (
	bytesPerField = 16
	// bytesPerColumn covers the lists and maps that finding a layout makes.
	bytesPerColumn = 192
	// sampleAllowance is what a sample may take unleased, as an ordinary one does.
	sampleAllowance = 1 << 20
)

// sampleLines yields the words of the first lines that are neither empty nor comments.
func sampleLines(sample string) iter.Seq[[]string] {
	return func(yield func([]string) bool) {
		for count := 0; sample != "" && count < sampleRows; {
			var line string
			line, sample = cutLine(sample)
			if fields := words(nil, line); len(fields) > 0 && !isComment(line) {
				if count++; !yield(fields) {
					return
				}
			}
		}
	}
}

// A sampler leases the memory of sampled rows. After a refusal it returns fewer
// rows, so whatever was concluded from them must give way to [sampler.close].
type sampler struct {
	lease *stream.Lease
	taken int
}

func newSampler(within *stream.Lease) *sampler {
	return &sampler{lease: stream.NewLease(within.Reserve)}
}

// close gives the memory back, and returns the refusal if there was one.
func (s *sampler) close() error {
	s.lease.Release()
	return s.lease.Err()
}

func (s *sampler) take(bytes int) bool {
	s.taken += bytes
	beyond := min(bytes, s.taken-sampleAllowance)
	return beyond <= 0 || s.lease.Reserve(int64(beyond)) == nil
}

// firstRows returns the first records of text, up to a fault. They point into text,
// and have at most about [usualColumns] fields.
func (s *sampler) firstRows(text string, delimiter byte) (rows []row) {
	for r, err := range rowsOf(text, newSplitter(delimiter, 0)) {
		if err != nil && delimiter != blanks || len(rows) == sampleRows {
			break
		}
		if err != nil {
			continue
		}
		if !s.take(bytesPerField * len(r.fields)) {
			break
		}
		if r.fields = slices.Clone(r.fields); !s.decode(r.fields) {
			break
		}
		rows = append(rows, r)
	}
	return rows
}

// wholeRows is firstRows with every field that is filled in its place.
func (s *sampler) wholeRows(text string, delimiter byte) []row {
	rows, widest := s.firstRows(text, delimiter), 0
	for i, r := range rows {
		width := max(r.reach, min(len(r.fields), usualColumns))
		if !s.take(bytesPerColumn * max(0, width-widest)) {
			return nil
		}
		if widest = max(widest, width); r.reach <= usualColumns {
			continue
		}
		if !s.take(bytesPerField * r.reach) {
			return nil
		}
		split := splitter{delimiter: delimiter, width: r.reach, fields: make([]string, 0, r.reach)}
		if rows[i].fields, _, _, _ = split.record(r.text); !s.decode(rows[i].fields) { // it was split before
			return nil
		}
	}
	return rows
}

func (s *sampler) decode(fields []string) bool {
	for i, field := range fields {
		if !utf8.ValidString(field) {
			if !s.take(3 * len(clip(field))) {
				return false
			}
			fields[i] = fromWindows1252(clip(field))
		}
	}
	return true
}
