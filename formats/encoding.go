package formats

import (
	"bufio"
	"bytes"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/cfpstream/cfpstream/stream"
)

const byteOrderMark = "\ufeff"

// decodeText returns r without a byte-order mark, and UTF-16 and UTF-32 as UTF-8.
// Single-byte text is left to [fromWindows1252], name by name.
func decodeText(r io.Reader) (text io.Reader, name string) {
	src := bufio.NewReaderSize(r, 512)
	head, _ := src.Peek(512) // the source repeats its error
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	var wide encoding.Encoding
	switch name = "UTF-16"; {
	case starts(byteOrderMark):
		_, _ = src.Discard(len(byteOrderMark)) // it was peeked
		return src, ""
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		wide, name = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "UTF-32"
	case starts("\xff\xfe"), starts("\xfe\xff"), mostlyZeroAt(head, 1):
		wide = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case mostlyZeroAt(head, 0):
		wide = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	default:
		return src, ""
	}
	return wide.NewDecoder().Reader(src), name
}

// mostlyZeroAt reports whether head looks like ASCII in 16-bit units, whose high
// byte is at the given offset.
func mostlyZeroAt(head []byte, offset int) bool {
	ascii := 0
	for i := 0; i+1 < len(head); i += 2 {
		if low := head[i+1-offset]; head[i+offset] == 0 && (low >= ' ' || low == '\t' || low == '\n' || low == '\r') {
			ascii++
		}
	}
	return ascii > 0 && 3*ascii >= len(head)
}

// fromWindows1252 decodes text that is not UTF-8.
func fromWindows1252(text string) string { return view(appendWindows1252(nil, text)) }

// appendWindows1252 keeps apart the five bytes that the code page leaves undefined,
// so different names remain different.
func appendWindows1252(b []byte, text string) []byte {
	for i := range len(text) {
		r := charmap.Windows1252.DecodeByte(text[i])
		if r == utf8.RuneError {
			r = rune(text[i])
		}
		b = utf8.AppendRune(b, r)
	}
	return b
}

// linesAsUTF8 decodes the lines that are not UTF-8. In lease, the result takes the
// place of content.
func linesAsUTF8(content []byte, lease *stream.Lease) ([]byte, error) {
	size := len(content)
	for _, c := range content {
		if c >= utf8.RuneSelf {
			size += 2 // at most
		}
	}
	if err := lease.Reserve(int64(size)); err != nil {
		return nil, err
	}
	decoded := make([]byte, 0, size)
	for line := range strings.Lines(view(content)) {
		if utf8.ValidString(line) {
			decoded = append(decoded, line...)
		} else {
			decoded = appendWindows1252(decoded, line)
		}
	}
	return decoded, lease.Reserve(-int64(len(content)))
}

// foreignKinds are what people pass by mistake, by how they start.
var foreignKinds = []struct{ start, what string }{
	{"PAR1\x15", "a Parquet file; export its edge columns as CSV, for instance with DuckDB"},
	{"ARROW1\x00", "an Arrow or Feather file; export its edge columns as CSV"},
	{"\xd0\xcf\x11\xe0", "a spreadsheet or other office document; save the sheet as CSV"},
	{"SQLite format 3\x00", "an SQLite database or GeoPackage; export its edge table as CSV"},
	{"\x89HDF", "an HDF5 file; export its edges as CSV"},
	{"\x93NUMPY", "a NumPy array; write it with numpy.savetxt"},
	{"\x80\x04\x95", "a Python pickle; write the graph with networkx.write_weighted_edgelist"},
	{"\x80\x05\x95", "a Python pickle; write the graph with networkx.write_weighted_edgelist"},
	{"7z\xbc\xaf", "a 7-Zip archive; pipe the file in with 7z x -so"},
	{"Rar!\x1a", "a RAR archive; unpack it first"},
	{"\x1f\x9d", "compressed with compress; pipe it through gzip -dc"},
	{"%PDF-", "a PDF document"},
	{"MATLAB 5.0 MAT", "a MATLAB file; write the matrix in Matrix Market format"},
	{"version https://git-lfs", "a Git LFS pointer, not the file itself; run git lfs pull"},
	{"<!doctype html", "an HTML page, perhaps an error from a download; fetch the raw file"},
	{"<html", "an HTML page, perhaps an error from a download; fetch the raw file"},
	{"<head", "an HTML page, perhaps an error from a download; fetch the raw file"},
	{"<?xml", "XML, such as GraphML, GEXF, OSM or an HTML page; export its edges as CSV"},
	{"<graphml", "GraphML; export its edges as CSV"},
	{"*vertices ", "a Pajek network; keep only the lines after *Edges"},
}

// refuseForeign fails for content that is plainly no text of ours.
func refuseForeign(head []byte) error {
	text := bytes.TrimLeft(head, " \t\r\n")
	for _, kind := range foreignKinds {
		if len(text) >= len(kind.start) && lowerASCII(string(text[:len(kind.start)])) == lowerASCII(kind.start) {
			return stream.InputErrorf("this is %s", kind.what)
		}
	}
	if bytes.IndexByte(head[:min(len(head), 1024)], 0) >= 0 {
		return stream.InputErrorf("this is binary data of an unknown kind, not text")
	}
	return nil
}

func lowerASCII(text string) string {
	b := []byte(text)
	for i, c := range b {
		if 'A' <= c && c <= 'Z' {
			b[i] = c | 0x20
		}
	}
	return string(b)
}
