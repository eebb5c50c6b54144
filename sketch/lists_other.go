//go:build !amd64 || purego

package sketch

// insertUsual leaves all offers to insert.
func (*lists) insertUsual([]offer) int { return 0 }
