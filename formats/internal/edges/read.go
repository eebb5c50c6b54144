package edges

import (
	"context"
	"errors"
	"strings"

	"github.com/cfpstream/cfpstream/formats/internal/columnar"
	"github.com/cfpstream/cfpstream/formats/internal/file"
	"github.com/cfpstream/cfpstream/formats/internal/shard"
	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/internal/archive"
	"github.com/cfpstream/cfpstream/stream"
)

// A Job says how files are read, and where their edges go.
type Job struct {
	Options shard.Options  // which have passed [CheckOptions]
	Writers []shard.Writer // one for each worker
	Charge  func(bytes int64) error
	Count   func(bytes int)      // is told of what is read
	Tell    func(warning string) // is told of each as soon as it is known
	Piece   shard.Piece
	Room    func() int64 // for decompression on several threads; nil keeps it to one
}

// Read reads one file. What it found until then comes with an error too.
func (j Job) Read(ctx context.Context, f file.File) (shard.Content, error) {
	lease := stream.NewLease(j.Charge)
	defer lease.Release()
	s := &shard.Shard{Reader: &text.Reader{Name: f.Name, Lease: lease}, Options: j.Options, Writers: j.Writers, Tell: j.Tell, Piece: j.Piece}
	var err error
	if IsPack(f) {
		err = readPack(ctx, s, j.Count)
	} else if columnar.IsParquet(f) && (j.Options.Format == "" || j.Options.Format == parquet.name) {
		binary := parquet
		binary.read = func(ctx context.Context, s *shard.Shard) error { return columnar.Read(ctx, s, j.Count) }
		err = binary.readAndDescribe(ctx, s)
	} else {
		f.Accept = func(t *text.Reader) bool { return isGraphML(t.Buffered()) }
		if f.Pace = &s.Pace; j.Room != nil {
			f.Threads = archive.Threads{Count: len(j.Writers), Room: j.Room}
		}
		err = f.Read(ctx, lease, j.Count, func(t *text.Reader, abort func()) error {
			s.Reader, s.Abort = t, abort
			if j.Options.Format == "" && isGraphML(t.Buffered()) {
				s.Options.Format = "graphml" // which may be all on one line
			}
			var sample string
			var err error
			if s.Options.Format == "" {
				sample, err = s.Peek()
			}
			if err != nil {
				return err
			}
			return formatOf(s, sample).readAndDescribe(ctx, s)
		})
	}
	if errors.Is(err, shard.ErrEndOfPiece) {
		err = nil
	}
	for _, w := range j.Writers {
		if err == nil {
			err = w.Flush()
		}
	}
	return s.Content, err
}

func (f format) readAndDescribe(ctx context.Context, s *shard.Shard) error {
	if f.refusal != "" {
		return s.ErrorAt(0, "%s", f.refusal)
	}
	if err := f.checkOptions(s); err != nil {
		return err
	}
	err := f.read(ctx, s)
	s.CloseTallies()
	s.Divisible = s.Divisible && len(s.Storage) == 0
	switch {
	case s.Description == "" || s.Description == shard.NoEdges:
		return err
	case !s.Weighted && f.accepts == noOptions: // the others say so among their columns
		s.Description += ", every cost 1"
	case s.Weighted:
		if scale := s.Options.WeightScale; scale != 0 {
			s.Description += ", times " + text.FormatNumber(scale)
		}
		if s.Options.WeightMap != "" {
			s.Description += ", mapped by " + s.Options.WeightMap
		}
	}
	if s.Description = strings.Join(append([]string{s.Description}, s.Storage...), "; "); s.Marked && s.HasRows {
		s.Heading = text.ByteOrderMark + s.Heading
	}
	return err
}

// AddWriters gives the job writers of a sink, until it has so many.
func (j *Job) AddWriters(sink *stream.Sink, count int) error {
	for len(j.Writers) < count {
		w, err := sink.NewWriter()
		if err != nil {
			return err
		}
		j.Writers = append(j.Writers, w)
	}
	return nil
}
