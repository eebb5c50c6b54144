package main

import (
	"bytes"
	"io"
	"runtime"
	"runtime/pprof"
)

// startCPUProfile returns the function that ends the profile and writes it.
func startCPUProfile(wanted bool) (func(io.Writer) error, error) {
	var profile bytes.Buffer
	finish := func(w io.Writer) error {
		pprof.StopCPUProfile()
		_, err := profile.WriteTo(w)
		return err
	}
	if !wanted {
		return finish, nil
	}
	return finish, pprof.StartCPUProfile(&profile)
}

func writeMemProfile(w io.Writer) error {
	runtime.GC() // the profile is as of the last collection
	return pprof.Lookup("allocs").WriteTo(w, 0)
}
