// Package input has the errors that blame the input rather than the system. Package stream
// exports them.
package input

import (
	"errors"
	"fmt"
)

// Err is matched by all of them.
var Err = errors.New("bad input")

// blamedError matches Err without repeating its words.
type blamedError struct{ error }

func (e blamedError) Unwrap() []error { return []error{e.error, Err} }

// Errorf formats an error that matches [Err].
func Errorf(format string, args ...any) error { return blamedError{fmt.Errorf(format, args...)} }
