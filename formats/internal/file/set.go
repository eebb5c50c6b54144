package file

import (
	"context"
	"errors"
	"io"
	"path"
	"time"

	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/internal/archive"
	"github.com/cfpstream/cfpstream/stream"
)

// A Visit reads a file that may be an archive of many.
type Visit struct {
	Lease    *stream.Lease
	Decoding func(bytes int64) error // if not nil, it is charged for decompression instead
	Count    func(bytes int)         // is told of what is read, before decompression
	Patterns string                  // as for [Judge]
	Threads  archive.Threads         // for decompression

	// Use reads the file itself, or one member. Abort stops all waiting for a pipe. It has not been
	// checked for being of a foreign kind.
	Use func(f File, t *text.Reader, abort func()) error
	// Paced, if not nil, is told after each Use how the reading went.
	Paced func(Pace)

	Left LeftOut // is filled by Read

	source *source
	file   File
}

// Read opens a file, and calls Use for it or for each of its members that holds edges.
func (v *Visit) Read(ctx context.Context, f File) error {
	v.Left = LeftOut{}
	return v.open(ctx, f, archive.OpenSet)
}

type opener func(context.Context, io.Reader, archive.Memory, archive.Threads) (*archive.Reader, error)

func (v *Visit) open(ctx context.Context, f File, unpack opener) error {
	r := f.Reader
	if r == nil {
		opened, err := open(ctx, f.Name)
		if err != nil {
			return err
		}
		defer func() { _ = opened.Close() }() // it was only read
		if r = opened; f.Length > 0 {
			r = io.LimitReader(opened, f.Length)
		}
	}
	v.file, v.source = f, &source{ctx: ctx, r: r, count: v.Count, ready: readiness(r)}
	return v.read(f, func(memory archive.Memory) (*archive.Reader, error) { return unpack(ctx, v.source, memory, v.Threads) })
}

// read takes the file or one of its members.
func (v *Visit) read(f File, unpack func(archive.Memory) (*archive.Reader, error)) error {
	lease, start, waited := stream.NewLease(v.Lease.Reserve), time.Now(), v.source.waited.Load()
	defer lease.Release()
	decoder := lease
	if v.Decoding != nil {
		decoder = stream.NewLease(v.Decoding)
		defer decoder.Release()
	}
	content, err := unpack(decoder)
	if err != nil {
		return (&text.Reader{Name: f.Name}).Blame(err)
	}
	defer content.Close()
	if content.HasMembers() {
		return v.readMembers(f, content)
	}
	opening := time.Since(start)
	t, err := text.NewReader(f.Name, content, lease)
	if err != nil {
		v.source.Abort()
		return err
	}
	if err = v.Use(f, t, v.source.Abort); err != nil {
		v.source.Abort() // or looking for damage, and closing, would wait for a silent pipe
	}
	if err = t.PreferDamage(err); v.Paced != nil {
		pace := Pace{Took: time.Since(start), Waited: opening + t.Waited}
		pace.Cause = v.causeOf(time.Duration(v.source.waited.Load()-waited) > pace.Took/2, content)
		v.Paced(pace)
	}
	return err
}

func (v *Visit) readMembers(set File, content *archive.Reader) error {
	for read := map[string]bool{}; ; {
		name, isLink, err := content.Next()
		if table := lakehouseWith(name); table != "" {
			err = stream.InputErrorf("this holds %s", table)
		} else if read[name] {
			err = stream.InputErrorf("this holds %s twice, as after an update; unpack it, and name the folder", name)
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return (&text.Reader{Name: set.Name}).Blame(err)
		}
		member := File{Name: set.Name + "/" + name, Member: path.Join(set.Member, name), InArchive: true}
		verdict := Judge(member.Member, v.Patterns)
		if verdict == Taken && isLink {
			verdict = Link
		}
		if read[name] = verdict == Taken; verdict != Taken {
			v.Left[verdict] = append(v.Left[verdict], member.Member)
		} else if err := v.read(member, content.OpenMember); err != nil {
			return err
		}
	}
}
