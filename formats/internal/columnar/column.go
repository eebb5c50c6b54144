package columnar

import (
	"encoding/hex"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding"
	"github.com/parquet-go/parquet-go/format"

	"github.com/cfpstream/cfpstream/formats/internal/text"
)

// A column says what the values of a leaf of the schema mean.
type column struct {
	name     string
	index    int
	level    byte // of definition, for a value that is not null
	kind     parquet.Kind
	unsigned bool
	decimal  bool
	scale    int
	uuid     bool
	shortest bool   // a 32-bit float is spelled as it was typed, such as 0.7, and not exactly
	repeated bool   // it is a list or a map, and no leaf
	unusable string // what it holds, if that is neither names nor numbers
}

func columnOf(leaf *parquet.Column) column {
	c := column{name: strings.Join(leaf.Path(), "."), index: leaf.Index(), level: byte(leaf.MaxDefinitionLevel()), kind: leaf.Type().Kind()}
	var logical format.LogicalTypeValue
	if t := leaf.Type().LogicalType(); t != nil {
		logical = t.Value
	}
	switch t := logical.(type) {
	case *format.IntType:
		c.unsigned = !t.IsSigned
	case *format.DecimalType:
		if c.decimal, c.scale = true, int(t.Scale); c.scale < 0 || c.scale > 76 {
			c.unusable = "decimals of an unusual scale"
		}
	case *format.UUIDType:
		c.uuid = true
	case *format.DateType, *format.TimeType, *format.TimestampType:
		c.unusable = "times"
	case *format.StringType, *format.EnumType, *format.JsonType:
	case nil:
		c.unusable = map[parquet.Kind]string{parquet.Boolean: "truth values", parquet.Int96: "times", parquet.FixedLenByteArray: "binary data"}[c.kind]
	default:
		c.unusable = "values of the type " + strings.ToLower(leaf.Type().String())
	}
	return c
}

// isReadable reports whether [values.text] spells the values.
func (c *column) isReadable() bool {
	return !c.repeated && (c.unusable == "" || c.kind == parquet.Boolean)
}

// isText reports whether the values are strings, whose numbers may have any spelling.
func (c *column) isText() bool { return c.kind == parquet.ByteArray && !c.decimal }

// isWhole reports whether the values are integers as they stand.
func (c *column) isWhole() bool {
	return (c.kind == parquet.Int32 || c.kind == parquet.Int64) && c.scale == 0
}

// isNumber reports whether [values.number] reads them.
func (c *column) isNumber() bool {
	return c.kind != parquet.ByteArray && c.kind != parquet.FixedLenByteArray && c.scale <= 22
}

// values are those of a page or a dictionary, without nulls. One of the slices is in use.
type values struct {
	int32s   []int32
	int64s   []int64
	float32s []float32
	float64s []float64
	bytes    []byte
	offsets  []uint32 // into bytes, or nil if each value has the same size
	size     int
}

func valuesOf(data encoding.Values) (v values) {
	switch data.Kind() {
	case encoding.Boolean:
		v.bytes = data.Boolean()
	case encoding.Int32:
		v.int32s = data.Int32()
	case encoding.Int64:
		v.int64s = data.Int64()
	case encoding.Float:
		v.float32s = data.Float()
	case encoding.Double:
		v.float64s = data.Double()
	case encoding.ByteArray:
		v.bytes, v.offsets = data.ByteArray()
	default:
		v.bytes, v.size = data.FixedLenByteArray()
	}
	return v
}

// whole returns an integer's bits; a negative one is very large.
func (v *values) whole(c *column, i int) uint64 {
	switch {
	case c.kind == parquet.Int64:
		return uint64(v.int64s[i])
	case c.unsigned:
		return uint64(uint32(v.int32s[i]))
	}
	return uint64(v.int32s[i])
}

func (v *values) number(c *column, i int) float64 {
	switch {
	case c.kind == parquet.Double:
		return v.float64s[i]
	case c.kind == parquet.Float:
		return float64(v.float32s[i])
	case c.unsigned:
		return float64(v.whole(c, i))
	case c.scale == 0:
		return float64(int64(v.whole(c, i)))
	}
	return float64(int64(v.whole(c, i))) / math.Pow10(c.scale)
}

// text returns a value as a table would have it, in the page or in buffer.
func (v *values) text(c *column, i int, buffer *[]byte) string {
	b := (*buffer)[:0]
	switch {
	case c.kind == parquet.Boolean:
		b = strconv.AppendBool(b, v.bytes[i/8]>>(i%8)&1 == 1)
	case c.kind == parquet.Float && c.shortest:
		b = strconv.AppendFloat(b, v.number(c, i), 'g', -1, 32)
	case c.kind == parquet.Double || c.kind == parquet.Float:
		b = text.AppendNumber(b, v.number(c, i))
	case c.unsigned:
		b = strconv.AppendUint(b, v.whole(c, i), 10)
	case c.kind == parquet.Int32 || c.kind == parquet.Int64:
		b = withPoint(strconv.AppendInt(b, int64(v.whole(c, i)), 10), c.scale)
	case c.decimal:
		b = withPoint(appendBigEndian(b, v.raw(i)), c.scale)
	case c.uuid:
		for at, octet := range v.raw(i) {
			if at == 4 || at == 6 || at == 8 || at == 10 {
				b = append(b, '-')
			}
			b = hex.AppendEncode(b, []byte{octet})
		}
	default:
		return text.Trim(text.View(v.raw(i)))
	}
	*buffer = b
	return text.View(b)
}

func (v *values) raw(i int) []byte {
	if v.size > 0 {
		return v.bytes[i*v.size:][:v.size]
	}
	return v.bytes[v.offsets[i]:v.offsets[i+1]]
}

// appendBigEndian spells an integer in two's complement.
func appendBigEndian(b, raw []byte) []byte {
	const widest = 32
	if len(raw) > widest {
		return append(b, "too large"...)
	}
	x := new(big.Int).SetBytes(raw)
	if len(raw) > 0 && raw[0] >= 0x80 {
		x.Sub(x, new(big.Int).Lsh(big.NewInt(1), uint(8*len(raw))))
	}
	return x.Append(b, 10)
}

// withPoint puts a point before the last digits of an integer.
func withPoint(digits []byte, scale int) []byte {
	if scale == 0 {
		return digits
	}
	sign := strings.Count(text.View(digits[:1]), "-")
	for len(digits)-sign <= scale {
		digits = slices.Insert(digits, sign, '0')
	}
	return slices.Insert(digits, len(digits)-scale, '.')
}
