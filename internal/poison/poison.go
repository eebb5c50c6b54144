// Package poison makes the use of a released array fail loudly in the module's tests.
package poison

// On is set by tests, before any lease is used.
var On bool

// Spoil fills an array with words that are out of range as indices, and NaN as costs.
// It stops after a MiB, so that tests of the memory ceiling stay true.
func Spoil(b []byte) {
	for i := 0; On && i < min(len(b), 1<<20); i++ {
		b[i] = "\xad\xde\xf7\xff"[i%4]
	}
}
