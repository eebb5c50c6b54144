// Package leftover lets the code that runs a source flush its sink afterwards,
// which the source itself must have no way to do while its writers are at work.
package leftover

// A Hook is embedded in a sink, and adds nothing to its exported methods.
type Hook struct{ flush func() error }

// NewHook returns a hook that has [Flush] call flush.
func NewHook(flush func() error) Hook { return Hook{flush} }

func (h Hook) flushLeftovers() error { return h.flush() }

// Flush passes on the edges that a sink's writers still hold.
func Flush(sink interface{ flushLeftovers() error }) error { return sink.flushLeftovers() }
