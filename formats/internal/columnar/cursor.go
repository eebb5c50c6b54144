package columnar

import (
	"bufio"
	"cmp"
	"errors"
	"io"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/cfpstream/cfpstream/stream"
)

// A cursor goes through one column of a row group, a page at a time.
type cursor struct {
	column
	pages parquet.Pages
	nulls []int32 // as in [pages], for those that are left
	page  parquet.Page

	values  values
	coded   bool    // those are a dictionary,
	indices []int32 // and these the page
	levels  []byte  // of the rows that are left, if the page has nulls
	at      int     // the next value of the page
	left    int     // its rows
	buffer  []byte
}

func (r *reader) newCursor(p pages) *cursor {
	return &cursor{column: p.column, nulls: p.nulls, pages: r.file.RowGroups()[p.group].ColumnChunks()[p.index].Pages()}
}

// leaseCursor returns a cursor whose memory is in lease.
func (r *reader) leaseCursor(p pages, lease *stream.Lease) (*cursor, error) {
	if err := lease.Reserve(p.bytes); err != nil {
		return nil, r.Blame(err)
	}
	return r.newCursor(p), nil
}

func (c *cursor) close() {
	parquet.Release(c.page)
	_ = c.pages.Close() // it only gives buffers back
}

// fill makes sure that a row is left.
func (c *cursor) fill() (err error) {
	for c.left == 0 {
		parquet.Release(c.page)
		c.page, err = c.pages.ReadPage()
		nulls := append(c.nulls, -1)[0]
		// A page without values may have no bytes at all, which the library tries to decompress.
		if c.nulls = c.nulls[min(1, len(c.nulls)):]; err != nil && nulls >= 0 && c.level > 0 || err != nil && nulls == 0 {
			c.page, c.left, c.levels = nil, int(nulls), make([]byte, nulls)
			continue
		} else if err != nil {
			return damage{err}
		}
		data := c.page.Data()
		if c.coded = c.page.Dictionary() != nil; c.coded {
			c.indices, data = data.Int32(), c.page.Dictionary().Page().Data()
		}
		c.values, c.at, c.left, c.levels = valuesOf(data), 0, int(c.page.NumValues()), nil
		if c.page.NumNulls() > 0 {
			c.levels = c.page.DefinitionLevels()
		}
	}
	return nil
}

// present returns how many of the page's next rows, up to most, are not null.
func (c *cursor) present(most int) int {
	most = min(most, c.left)
	for i := 0; c.levels != nil && i < most; i++ {
		if c.levels[i] != c.level {
			return i
		}
	}
	return most
}

// place returns where in values the row is that lies so far ahead.
func (c *cursor) place(ahead int) int {
	if c.coded {
		return int(c.indices[c.at+ahead])
	}
	return c.at + ahead
}

func (c *cursor) text(ahead int) string { return c.values.text(&c.column, c.place(ahead), &c.buffer) }

// skip passes rows that are not null.
func (c *cursor) skip(rows int) {
	if c.at, c.left = c.at+rows, c.left-rows; c.levels != nil {
		c.levels = c.levels[rows:]
	}
}

// pass passes a row, which may be null.
func (c *cursor) pass() {
	if c.present(1) == 0 {
		c.left, c.levels = c.left-1, c.levels[1:]
	} else {
		c.skip(1)
	}
}

// nextOrNull passes a row, and returns its text, which for a null is empty.
func (c *cursor) nextOrNull() (value string) {
	if c.present(1) > 0 {
		value = c.text(0)
	}
	c.pass()
	return value
}

// pages describes those of one column in a row group.
type pages struct {
	column
	group int
	bytes int64   // that a cursor takes
	nulls []int32 // for each page of data, its rows if all are null, or else −1
}

// pagesOf reads their headers. The library holds two pages and the dictionary, each in up to three
// forms, in buffers of rounded sizes.
func (r *reader) pagesOf(c column, group int) (p pages, err error) {
	const codecBytes = 1 << 18
	chunk := &r.groups[group].Columns[c.index].MetaData
	start := cmp.Or(chunk.DictionaryPageOffset, chunk.DataPageOffset)
	if chunk.NumValues != r.file.RowGroups()[group].NumRows() {
		return p, damage{errors.New("a column has more or fewer values than its rows")}
	}
	var dictionary, page int64
	buffered := bufio.NewReaderSize(nil, 256)
	for at, end := start, start+chunk.TotalCompressedSize; at < end; {
		section := io.NewSectionReader(r.source, at, end-at)
		buffered.Reset(section)
		var h format.PageHeader
		if err := thrift.NewDecoder(new(thrift.CompactProtocol).NewReader(buffered)).Decode(&h); err != nil {
			return p, damage{err}
		}
		read, _ := section.Seek(0, io.SeekCurrent) // which cannot fail
		if at += read - int64(buffered.Buffered()) + int64(h.CompressedPageSize); h.CompressedPageSize < 0 || at > end {
			return p, damage{errors.New("a page runs past its column")}
		}
		count := max(h.DataPageHeader.V.NumValues, h.DataPageHeaderV2.V.NumValues, h.DictionaryPageHeader.V.NumValues)
		size := int64(h.CompressedPageSize) + int64(h.UncompressedPageSize) + max(int64(h.UncompressedPageSize), 8*int64(count)) + 5*int64(count)
		if h.Type == format.DictionaryPage {
			dictionary = max(dictionary, size)
			continue
		}
		page, p.nulls = max(page, size), append(p.nulls, -1)
		if v2 := h.DataPageHeaderV2.V; h.Type == format.DataPageV2 && v2.NumValues == v2.NumNulls {
			p.nulls[len(p.nulls)-1] = v2.NumNulls
		}
	}
	p.column, p.group, p.bytes = c, group, codecBytes+3*dictionary/2+2*page
	return p, nil
}
