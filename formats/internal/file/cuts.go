package file

import (
	"bytes"
	"context"
	"io"
	"os"
)

// Cuts returns the offsets at which count pieces of a regular file begin, followed by the file's
// size. The pieces are about equally long and begin after a line feed, and the first has at
// least head bytes. With quoting, it returns nil if a cut may lie within a quoted field, which
// it suspects when a line soon after the cut has an odd number of quotes.
func (f File) Cuts(count int, head int64, quoting bool) ([]int64, error) {
	opened, err := os.Open(f.Name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = opened.Close() }() // it was only read
	size, _ := f.Size()
	cuts, buffer := make([]int64, count+1), make([]byte, 256<<10)
	for i := 1; i < count; i++ {
		at := min(max(size/int64(count)*int64(i), head, cuts[i-1]), size)
		for end := -1; end < 0 && at < size; {
			n, err := opened.ReadAt(buffer[:min(int64(len(buffer)), size-at)], at)
			if err != nil {
				return nil, err
			}
			if end = bytes.IndexByte(buffer[:n], '\n'); end >= 0 {
				n = end + 1
			}
			at += int64(n)
		}
		n, err := opened.ReadAt(buffer, at)
		if err != nil && err != io.EOF {
			return nil, err
		}
		for line := range bytes.Lines(buffer[:bytes.LastIndexByte(buffer[:n], '\n')+1]) {
			if quoting && bytes.Count(line, []byte{'"'})%2 == 1 {
				return nil, nil
			}
		}
		cuts[i] = at
	}
	cuts[count] = size
	return cuts, nil
}

// ReadBetween calls use with some bytes of a regular file, as they are. Count is told of those read.
func (f File) ReadBetween(ctx context.Context, from, to int64, count func(int), use func(io.Reader) error) error {
	opened, err := open(ctx, f.Name)
	if err != nil {
		return err
	}
	defer func() { _ = opened.Close() }() // it was only read
	section := io.NewSectionReader(opened, from, to-from)
	return use(&source{ctx: ctx, r: section, count: count, ready: readiness(section)})
}
