// Package hook lets this module call methods of an exported type that no program may have.
// They are declared on an unexported type, a value of which the exported one carries.
package hook

// A Hook is embedded in the exported type, and adds nothing to its exported methods.
type Hook[T any] struct{ value T }

// New returns a hook that carries a value.
func New[T any](value T) Hook[T] { return Hook[T]{value} }

func (h Hook[T]) carried() T { return h.value }

// Of returns the value that a hook carries.
func Of[T any](owner interface{ carried() T }) T { return owner.carried() }

// Find is [Of] for an owner that may carry no value of the type.
func Find[T, Owner any](owner Owner) (value T, ok bool) {
	if hooked, ok := any(owner).(interface{ carried() T }); ok {
		return hooked.carried(), true
	}
	return value, false
}
