// Package hook lets this module call a method of an exported type that no program may have.
package hook

// A Hook is embedded in such a type, and adds nothing to its exported methods.
type Hook struct{ method func() error }

// New returns a hook that has [Call] call method.
func New(method func() error) Hook { return Hook{method} }

func (h Hook) call() error { return h.method() }

// Call calls the method of a value that embeds a hook.
func Call(value interface{ call() error }) error { return value.call() }
