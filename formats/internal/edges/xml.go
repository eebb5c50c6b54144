package edges

import (
	"bytes"
	"cmp"
	"context"
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strings"

	"golang.org/x/text/encoding/charmap"

	"github.com/cfpstream/cfpstream/formats/internal/text"
)

const (
	deepestXML   = 1000
	longestToken = 64 << 20
)

// An xmlReader walks through elements. It leases what the decoder holds of a long token.
type xmlReader struct {
	ctx     context.Context
	source  *text.Reader
	decoder *xml.Decoder
	depth   int

	token        int   // bytes read for the current one
	held, leased int   // what the decoder may hold for it, and for the largest
	failure      error // of reading, which the decoder may restate
}

func newXMLReader(ctx context.Context, source *text.Reader) *xmlReader {
	x := &xmlReader{ctx: ctx, source: source}
	x.decoder = xml.NewDecoder(x)
	x.decoder.CharsetReader = func(label string, r io.Reader) (io.Reader, error) {
		switch label = strings.ToLower(label); {
		case source.Marked || strings.HasPrefix(label, "utf"):
			return r, nil // it has been decoded
		case slices.Contains([]string{"us-ascii", "ascii", "iso-8859-1", "latin1", "windows-1252"}, label):
			return charmap.Windows1252.NewDecoder().Reader(r), nil
		}
		return nil, errors.New("convert the file to UTF-8")
	}
	return x
}

// Read serves the decoder.
func (x *xmlReader) Read(p []byte) (int, error) {
	const copies = 6              // in a buffer that doubles, and as strings
	const bytesPerAttribute = 256 // likewise
	n, err := x.source.Read(p)
	x.held += copies*n + bytesPerAttribute*bytes.Count(p[:n], []byte("="))
	switch x.token += n; {
	case err != nil:
	case x.token > longestToken:
		err = x.errorf("a tag or text is longer than %d MiB", longestToken>>20)
	case x.held > x.leased:
		err, x.leased = x.source.Lease.Reserve(int64(x.held-x.leased)), x.held
	default:
		err = x.ctx.Err()
	}
	if err != io.EOF {
		x.failure = cmp.Or(x.failure, err)
	}
	return n, err
}

func (x *xmlReader) line() int64 {
	line, _ := x.decoder.InputPos()
	return int64(line)
}

func (x *xmlReader) errorf(format string, args ...any) error {
	return x.source.ErrorAt(x.line(), format, args...)
}

// walk reads to the end of the current element. Child must read to the end of each one within it.
func (x *xmlReader) walk(child func(xml.StartElement) error, chars func(xml.CharData)) error {
	if x.depth++; x.depth > deepestXML {
		return x.errorf("elements are nested more than %d deep", deepestXML)
	}
	for {
		x.token, x.held = 0, 0
		token, err := x.decoder.Token()
		switch syntax, _ := errors.AsType[*xml.SyntaxError](err); {
		case x.failure != nil:
			return x.failure
		case err == io.EOF:
			return nil
		case syntax != nil && strings.HasPrefix(syntax.Msg, "unexpected EOF"):
			return x.errorf("the XML ends within an element; the file seems to be cut off")
		case syntax != nil:
			return x.errorf("bad XML: %s", text.Clip(syntax.Msg))
		case err != nil:
			return x.errorf("%v", err)
		}
		switch t := token.(type) {
		case xml.StartElement:
			if err := child(t); err != nil {
				return err
			}
		case xml.CharData:
			chars(t)
		case xml.EndElement:
			x.depth--
			return nil
		}
	}
}

func (x *xmlReader) eachChild(child func(xml.StartElement) error) error {
	return x.walk(child, func(xml.CharData) {})
}

func (x *xmlReader) skip() error {
	return x.eachChild(func(xml.StartElement) error { return x.skip() })
}

// text reads the current element, and returns its own text, clipped.
func (x *xmlReader) text() (value string, err error) {
	err = x.walk(func(xml.StartElement) error { return x.skip() }, func(chars xml.CharData) {
		if !text.TooLong(value) {
			value += strings.Clone(text.Clip(text.View(chars)))
		}
	})
	return strings.TrimSpace(value), err
}

// attribute returns the value of one without a prefix, or else of one in the element's own namespace.
func attribute(e xml.StartElement, name string) string {
	for _, space := range [...]string{"", e.Name.Space} {
		if i := slices.IndexFunc(e.Attr, func(a xml.Attr) bool { return a.Name == xml.Name{Space: space, Local: name} }); i >= 0 {
			return e.Attr[i].Value
		}
	}
	return ""
}
