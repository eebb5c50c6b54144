package lex

import (
	"cmp"
	"os"
	"strings"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A read beyond either end of the text would hit a page that cannot be read, and crash the test.
func TestNothingIsReadBeyondTheText(t *testing.T) {
	page := os.Getpagesize()
	memory, err := unix.Mmap(-1, 0, 3*page, unix.PROT_NONE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err := cmp.Or(err, unix.Mprotect(memory[page:2*page], unix.PROT_READ|unix.PROT_WRITE)); err != nil {
		t.Fatal(err)
	}
	defer func() { _ = unix.Munmap(memory) }()
	open, fields := memory[page:2*page], new(Fields)
	for _, filling := range []string{seed, "\n", "1", "1234567 "} {
		copy(open, strings.Repeat(filling, page))
		for length := 1; length < 200; length++ {
			for _, start := range []int{0, page - length} {
				text := unsafe.String(&open[start], length)
				for from := range length {
					fields.Cut(text, from, NewStops(" \n"))
					if from%16 == 8 {
						checkFields(t, fields, text, from, " \n")
					}
				}
			}
		}
	}
}
