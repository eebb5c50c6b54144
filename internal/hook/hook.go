// Package hook lets this module call a method of an exported type that no program may have.
package hook

// A Hook is embedded in such a type, and adds nothing to its exported methods.
type Hook struct{ method func() error }

// New returns a hook for the method that this package calls on its type.
func New(method func() error) Hook { return Hook{method} }

func (h Hook) call() error { return h.method() }

// Flush passes on the edges that the writers of a stream.Sink still hold.
func Flush(sink interface{ call() error }) error { return sink.call() }

// Settle makes the new numbers of renumbered stream.Names their only ones.
func Settle(names interface{ call() error }) error { return names.call() }
