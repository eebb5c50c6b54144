package cfp

// Impatient returns options under which repair takes its ways out at once. Real
// stalls are too rare to build a test on.
func Impatient(o Options) Options {
	o.impatient = true
	return o
}
