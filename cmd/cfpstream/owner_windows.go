package main

import "os"

// inherit does nothing: a new file has the permissions that its directory hands down.
func inherit(*os.File, target) (losses []string) { return nil }

func isGuardedByStickyBit(target) bool { return false }
