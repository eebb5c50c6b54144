package formats

import (
	"errors"

	"github.com/cfpstream/cfpstream/formats/internal/text"
	"github.com/cfpstream/cfpstream/stream"
)

// An Error blames a place in a file. It matches [stream.ErrInput].
type Error struct {
	File    string
	Line    int64 // counted from 1; 0 for the file as a whole
	Message string
}

func (e *Error) Error() string { return (*text.Error)(e).Error() }

// Unwrap returns [stream.ErrInput].
func (e *Error) Unwrap() error { return stream.ErrInput }

// public lets a caller find an [Error] in an error of the internal packages, which
// cannot import this one and so have a twin of that type. Every error that blames
// a file must pass through here on its way out.
func public(err error) error {
	inner, ok := errors.AsType[*text.Error](err)
	switch {
	case !ok:
		return err
	case err == error(inner):
		return (*Error)(inner)
	}
	return wrappedError{err, (*Error)(inner)}
}

// A wrappedError says more than its [Error], or matches more.
type wrappedError struct {
	error
	place *Error
}

func (e wrappedError) Unwrap() []error { return []error{e.place, e.error} }
