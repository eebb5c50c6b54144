package lex

import (
	"encoding/binary"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cfpstream/cfpstream/stream"
)

const seed = "1 2 3\n0 00 007\t12345678,123456789;99999999\r\n\n1.5 -4 a1 1a \"ü\" {\x00\x80\xff/: \xa0\x8a\xb5 12345678.1234567 .5 5. 0.000000000001 12345678901234567 \n"

var (
	converted = regexp.MustCompile(`^(0|[1-9][0-9]{0,7})$`)
	decimal   = regexp.MustCompile(`^[0-9]{1,8}(\.[0-9]*)?$`)
)

func checkFields(t *testing.T, f *Fields, text string, from int, stops string) {
	t.Helper()
	count, start := 0, from
	for at := from; from >= MostDigits && at < from+min(len(text)-from, Stride)/group*group; at++ {
		if strings.IndexByte(stops, text[at]) < 0 {
			continue
		}
		field, want := text[start:at], uint64(NoNumber)
		if count, start = count+1, at+1; converted.MatchString(field) {
			want, _ = strconv.ParseUint(field, 10, 64)
		}
		if count > f.Count || int(f.Ends[count]) != at || f.Stops[count] != text[at] || f.Values[count] != want {
			t.Fatalf("field %d of %d is %q, but ends at %d with %q and is worth %d", count, f.Count, field, f.Ends[count], f.Stops[count], f.Values[count])
		}
	}
	if count != f.Count {
		t.Fatalf("%d fields for %d", f.Count, count)
	}
}

func FuzzBothTwinsAgainstAPlainLoop(f *testing.F) {
	for from := range 80 {
		f.Add(strings.Repeat(seed, 1+from*from/100), from, " \t,;|a"[from%6])
	}
	f.Add(strings.Repeat("\n", 2*Stride), 8, byte(' '))
	f.Fuzz(func(t *testing.T, text string, from int, separator byte) {
		if from < 0 || from > len(text) || separator >= 0x80 || separator-'0' <= 9 {
			return
		}
		stops, fields := "\r\n\"{"+string(separator), new(Fields)
		fields.Cut(text, from, NewStops(stops))
		checkFields(t, fields, text, from, stops)
		if fields.Count > 0 {
			twin := &Fields{}
			twin.Ends[0] = uint32(from - 1)
			twin.Count = findEndsPortably(twin, text, from, from+min(len(text)-from, Stride)/group*group, NewStops(stops))
			convertPortably(twin, text)
			checkFields(t, twin, text, from, stops)
		}
	})
}

func FuzzWordsAgainstPlainLoops(f *testing.F) {
	for start := range len(seed) {
		f.Add(seed+strings.Repeat(" ", 32), start)
	}
	f.Fuzz(func(t *testing.T, text string, start int) {
		if start < 0 || start >= len(text) {
			return
		}
		endOf := func(isEnd func(c byte) bool) int {
			end := start
			for end < len(text) && !isEnd(text[end]) {
				end++
			}
			if start+(end-start)/8*8+8 > len(text) {
				return -1
			}
			return end
		}
		if got, want := DigitsEnd(text, start), endOf(func(c byte) bool { return c-'0' > 9 }); got != want {
			t.Errorf("digits end at %d, not %d", want, got)
		}
		end := endOf(func(c byte) bool { return c < ' ' || c >= 0x80 || c == '"' || c == ' ' || c == ',' })
		if got := PlainEnd(text, start, ' ', ','); got != end {
			t.Errorf("a name ends at %d, not %d", end, got)
		}
		if end < 0 {
			return
		}
		long, _ := strconv.ParseUint(text[start:end], 10, 64)
		if strconv.FormatUint(long, 10) != text[start:end] || long < 1e8 || long >= 1e16 {
			long = NoNumber
		}
		if got := LongNumber(text, start, end); got != long {
			t.Errorf("%q is read as %d", text[start:end], got)
		}
		got, ok := Decimal(text, start, end, '.')
		want, _ := strconv.ParseFloat(text[start:end], 64)
		if isOne := decimal.MatchString(text[start:end]); ok && (!isOne || got != want) || !ok && isOne && end-start <= 15 && start+32 <= len(text) {
			t.Errorf("%q is read as %v, %v", text[start:end], got, ok)
		}
	})
}

func TestRowsEndAtTheFirstLineOfAnotherKind(t *testing.T) {
	want := []stream.IntEdge{{U: 7, V: 1, Cost: 5}, {U: 2, V: 9, Cost: 12345678}}
	for _, end := range []string{"\n", "\r\n"} {
		for odd, needsValue := range map[string]bool{
			"1 2 0": true, "1 2 x": true, "1 2 ": true, "0 2 3": false, "10 2 3": false, "1 10 3": false, "1 b 3": false, "1,2 3": false, "1 2 3\r4\n": false,
		} {
			f := new(Fields)
			f.Cut("........"+strings.Join([]string{"1 7 5", "9 2 12345678", odd, "1 1 1", strings.Repeat(".", group)}, end), 8, NewStops(" ,\r\n"))
			var stops [8]byte
			width := copy(stops[:], "  "+end)
			row := Row{Width: width, From: 1, Value: 2, Stops: binary.LittleEndian.Uint64(stops[:]), Mask: 1<<(8*width) - 1, Least: 1, Span: 8, EndsEmpty: width == 4}
			for _, read := range []func(*Fields, int, *Row, []stream.IntEdge) int{(*Fields).Rows, rowsPortably} {
				edges, unit := make([]stream.IntEdge, 4), row
				if n := read(f, 1, &row, edges); !slices.Equal(edges[:n], want) {
					t.Errorf("up to %q: %v", odd+end, edges[:n])
				}
				if unit.Value = -1; (read(f, 1, &unit, edges) == 4) != needsValue || edges[1].Cost != 1 {
					t.Errorf("with %q at unit costs: %v", odd+end, edges)
				}
			}
		}
	}
}
