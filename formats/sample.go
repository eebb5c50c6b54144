package formats

import (
	"slices"
	"unicode/utf8"

	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

const (
	bytesPerField = 16
	// bytesPerColumn covers the lists and maps that finding a layout makes.
	bytesPerColumn = 192
	// sampleAllowance is what a sample may take unleased, as an ordinary one does.
	sampleAllowance = 1 << 20
)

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

// firstRows returns the first records of sample, up to a fault. They point into it,
// and have at most about [text.UsualColumns] fields.
func (s *sampler) firstRows(sample string, delimiter byte) (rows []row) {
	for r, err := range rowsOf(sample, text.NewSplitter(delimiter, 0)) {
		if err != nil && delimiter != text.Blanks || len(rows) == text.SampleRows {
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
func (s *sampler) wholeRows(sample string, delimiter byte) []row {
	rows, widest := s.firstRows(sample, delimiter), 0
	for i, r := range rows {
		width := max(r.reach, min(len(r.fields), text.UsualColumns))
		if !s.take(bytesPerColumn * max(0, width-widest)) {
			return nil
		}
		if widest = max(widest, width); r.reach <= text.UsualColumns {
			continue
		}
		if !s.take(bytesPerField * r.reach) {
			return nil
		}
		split := text.NewWideSplitter(delimiter, r.reach)
		if rows[i].fields, _, _, _ = split.Record(r.text); !s.decode(rows[i].fields) { // it was split before
			return nil
		}
	}
	return rows
}

func (s *sampler) decode(fields []string) bool {
	for i, field := range fields {
		if !utf8.ValidString(field) {
			if !s.take(3 * len(text.Clip(field))) {
				return false
			}
			fields[i] = text.FromWindows1252(text.Clip(field))
		}
	}
	return true
}
