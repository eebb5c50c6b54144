// Package poison makes the use of a released array fail loudly in the module's tests.
package poison

// On is set by tests, before any lease is used.
var On bool

// Spoil fills an array with words that are out of range as indices, and NaN as costs.
// It stops after a MiB, so that tests of the memory ceiling stay true.
func Spoil(b []byte) {
	if !On {
		return
	}
	b = b[:min(len(b), 1<<20)]
	for done := copy(b, "\xad\xde\xf7\xff"); done < len(b); done *= 2 {
		copy(b[done:], b[:done])
	}
}
