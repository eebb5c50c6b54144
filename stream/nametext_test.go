package stream

import (
	"strconv"
	"strings"
	"testing"
)

func TestLongNamesAreStoredOnceAndOutliveTheirLease(t *testing.T) {
	var held, peak, size int64
	lease := NewLease(func(bytes int64) error { held += bytes; peak = max(peak, held); return nil })
	names := NewNames(lease)
	long := func(i int) string { return strconv.Itoa(i) + strings.Repeat("x", 20+i*7919%(MaxNameLength-24)) }
	var got []string
	for i := range 700 {
		v, err := names.Add(long(i))
		must(t, err)
		got, size = append(got, names.Name(v)), size+int64(len(long(i)))
	}
	if peak > size+largestChunk+1<<20 {
		t.Errorf("%d bytes of names leased %d", size, peak)
	}
	if copies := testing.AllocsPerRun(10, func() { got[5] = names.Name(5) }); copies > 0 {
		t.Error("a long name is copied")
	}
	lease.Release()
	for i, name := range got {
		if name != long(i) {
			t.Fatalf("name %d became %.20q", i, name)
		}
	}
}
