package mem

import "unsafe"

// A Size is the bytes that some part of a run leases for each node, edge and terminal. Each
// part states its own, and the memory plan adds them up.
type Size struct{ Node, Edge, Terminal int64 }

// Plus returns the size of several parts that are held at once.
func (s Size) Plus(others ...Size) Size {
	for _, o := range others {
		s = Size{s.Node + o.Node, s.Edge + o.Edge, s.Terminal + o.Terminal}
	}
	return s
}

// Of returns the bytes for so many nodes and edges. Terminals are counted once for a whole run.
func (s Size) Of(nodes, edges int64) int64 { return s.Node*nodes + s.Edge*edges }

// SizeOf returns the bytes of one T.
func SizeOf[T any]() int64 { return int64(unsafe.Sizeof(*new(T))) }
