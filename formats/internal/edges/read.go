package edges

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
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
	Options  shard.Options  // which have passed [CheckOptions]
	Writers  []shard.Writer // one for each worker
	Charge   func(bytes int64) error
	Decoding func(bytes int64) error // if not nil, it is charged for decompression instead
	Count    func(bytes int)         // is told of what is read
	Tell     func(warning string)    // is told of each as soon as it is known
	Piece    shard.Piece
	Room     func() int64 // for decompression on several threads; nil keeps it to one

	looking *headWriter // nil unless only the heads are read
}

// Read reads one file, and returns what it holds: one content for each member with edges if it is an
// archive, and else one. What was found until then comes with an error too.
func (j Job) Read(ctx context.Context, f file.File) (found []shard.Content, err error) {
	lease := stream.NewLease(j.Charge)
	defer lease.Release()
	switch {
	case IsPack(f):
		s := j.newShard(f, &text.Reader{Name: f.Name, Lease: lease})
		err = j.finish(s, readPack(ctx, s, j.Count))
		found = append(found, s.Content)
	case columnar.IsParquet(f) && (j.Options.Format == "" || j.Options.Format == parquet.name):
		s, binary := j.newShard(f, &text.Reader{Name: f.Name, Lease: lease}), parquet
		binary.read = func(ctx context.Context, s *shard.Shard) error { return columnar.Read(ctx, s, j.Count) }
		if table := file.LakehouseAround(filepath.Dir(f.Name)); table != "" {
			s.Warn("is read as it stands, but belongs to " + table)
		}
		err = j.finish(s, binary.readAndDescribe(ctx, s))
		found = append(found, s.Content)
	default:
		found, err = j.readText(ctx, f, lease)
	}
	if len(found) == 0 {
		found = []shard.Content{{File: f.Name}}
	}
	return found, err
}

func (j Job) newShard(f file.File, t *text.Reader) *shard.Shard {
	s := &shard.Shard{Reader: t, Options: j.Options, Writers: j.Writers, Tell: j.Tell, Piece: j.Piece, Looking: j.looking != nil, Partitions: f.Partitions()}
	s.File, s.Member = f.Name, f.Member
	return s
}

// finish ends the reading of a shard, which has returned err.
func (j Job) finish(s *shard.Shard, err error) error {
	if j.looking != nil {
		return j.looking.finish(s, err)
	}
	if errors.Is(err, shard.ErrEndOfPiece) {
		err = nil
	}
	for _, w := range j.Writers {
		if err == nil {
			err = w.Flush()
		}
	}
	return err
}

func (j Job) readText(ctx context.Context, f file.File, lease *stream.Lease) (found []shard.Content, err error) {
	visit := file.Visit{Lease: lease, Decoding: j.Decoding, Count: j.Count, Patterns: j.Options.Members, Paced: func(p file.Pace) { found[len(found)-1].Pace = p }}
	if j.Room != nil {
		visit.Threads = archive.Threads{Count: len(j.Writers), Room: j.Room}
	}
	visit.Use = func(member file.File, t *text.Reader, abort func()) error {
		s := j.newShard(member, t)
		s.Abort, s.InArchive = abort, member.InArchive
		err := j.admit(s, found)
		if err == nil {
			err = j.finish(s, readFormat(ctx, s))
		}
		if found = append(found, s.Content); err == nil && len(found) > 1 {
			err = j.admit(s, found[:len(found)-1]) // now that its format is known
		}
		return err
	}
	err = visit.Read(ctx, f)
	switch _, regular := f.Size(); {
	case len(found) > 0:
		found[0].Archive, found[0].LeftOut = f.Name, visit.Left
	case err != nil:
	case j.Options.Members == "" && regular && visit.Left.Fallback() != "":
		j.Options.Members = visit.Left.Fallback()
		return j.readText(ctx, f, lease)
	case f.Member != "": // the folder may have others
		return []shard.Content{{File: f.Name, Description: shard.NoEdges, Archive: f.Name, LeftOut: visit.Left}}, nil
	default:
		err = file.NoMember(f.Name, visit.Left)
	}
	if err == nil && len(found) == 1 && len(visit.Left.Listed()) == 0 && j.Options.Members == "" {
		found[0].File, found[0].Member, found[0].LeftOut = f.Name, f.Member, nil // an archive of one file stands for that
	}
	return found, err
}

// admit fails for a member of an archive that may be no part of the graph of those before it.
func (j Job) admit(s *shard.Shard, before []shard.Content) error {
	if len(before) == 0 || j.Options.Members != "" {
		return nil
	}
	if doubt, grave := shard.DoubtMembers(before[0], s.Content); grave {
		return stream.InputErrorf("%s", doubt)
	}
	return nil
}

// readFormat reads a shard of text.
func readFormat(ctx context.Context, s *shard.Shard) (err error) {
	var sample string
	switch foreign := file.RefuseForeign(s.Buffered()); {
	case isGraphML(s.Buffered()): // which may be all on one line
		s.Options.Format = cmp.Or(s.Options.Format, "graphml")
	case foreign != nil:
		return s.Blame(foreign)
	case s.Options.Format == "":
		if sample, err = s.Peek(); err != nil {
			return err
		}
	}
	return formatOf(s, sample).readAndDescribe(ctx, s)
}

func (f format) readAndDescribe(ctx context.Context, s *shard.Shard) error {
	if f.refusal != "" {
		return s.ErrorAt(0, "%s", f.refusal)
	}
	if err := f.checkOptions(s); err != nil {
		return err
	}
	s.Whole = f.whole
	err := f.read(ctx, s)
	s.CloseTallies()
	if s.Strays.Load() {
		s.Warn(fmt.Sprintf("some scores are just above 1, up to %v at most, and their edges cost 0", shard.HighestStray))
	}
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
