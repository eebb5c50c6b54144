package columnar

import (
	"bytes"
	"encoding/binary"
	"io"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

func (r *reader) open() error {
	const bytesPerFooterByte = 24 // once decoded
	info, err := r.source.Stat()
	if err != nil {
		return err
	}
	var tail [8]byte
	if _, err := r.source.ReadAt(tail[:], max(0, info.Size()-8)); err != nil && err != io.EOF {
		return err
	}
	footer := int64(binary.LittleEndian.Uint32(tail[:]))
	if string(tail[4:]) != magic || footer > info.Size() {
		return r.ErrorAt(0, "the Parquet file lacks its index at the end; it is cut off, or still being written")
	}
	if err := r.Lease.Reserve(bytesPerFooterByte * footer); err != nil {
		return r.Blame(err)
	}
	options := []parquet.FileOption{parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true)}
	if r.file, err = parquet.OpenFile(r.source, info.Size(), options...); err != nil {
		if plain := withPlainFooter(r.source, info.Size()-8-footer, footer); plain != nil {
			r.file, err = parquet.OpenFile(plain, plain.start+int64(len(plain.footer)), options...)
		}
	}
	if err != nil {
		return damage{err}
	}
	r.groups = r.file.Metadata().RowGroups
	for _, g := range r.groups {
		r.rows += g.NumRows
	}
	// Some writers leave the footer's count at 0.
	if declared := r.file.NumRows(); declared != r.rows && declared != 0 || r.rows < 0 {
		return r.ErrorAt(0, "the Parquet data is damaged: it declares %d rows, but its row groups have %d", declared, r.rows)
	}
	r.addColumns(r.file.Root())
	return nil
}

// A refooted is a file with another footer.
type refooted struct {
	io.ReaderAt
	start  int64
	footer []byte
}

// withPlainFooter returns the file without its key-value metadata, or nil. The format allows a key
// without a value there, and the library does not.
func withPlainFooter(source io.ReaderAt, start, size int64) *refooted {
	var needed struct {
		Version   int32                  `thrift:"1,required"`
		Schema    []format.SchemaElement `thrift:"2,required"`
		NumRows   int64                  `thrift:"3,required"`
		RowGroups []format.RowGroup      `thrift:"4,required"`
	}
	footer, protocol := make([]byte, size), new(thrift.CompactProtocol)
	if _, err := source.ReadAt(footer, start); err != nil || thrift.Unmarshal(protocol, footer, &needed) != nil {
		return nil
	}
	footer, err := thrift.Marshal(protocol, &needed)
	if err != nil {
		return nil
	}
	return &refooted{source, start, append(binary.LittleEndian.AppendUint32(footer, uint32(len(footer))), magic...)}
}

func (f *refooted) ReadAt(p []byte, at int64) (n int, err error) {
	if before := min(f.start-at, int64(len(p))); before > 0 {
		if n, err = f.ReaderAt.ReadAt(p[:before], at); err != nil || n == len(p) {
			return n, err
		}
	}
	more, err := bytes.NewReader(f.footer).ReadAt(p[n:], at+int64(n)-f.start)
	return n + more, err
}
