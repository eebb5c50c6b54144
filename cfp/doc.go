// Package cfp solves constrained forest problems on graphs that are read as a
// stream of edges: Steiner tree and forest, point-to-point connection, facility
// placement, any other proper forest function, and trees that collect prizes.
//
// [Solve] returns a forest together with a lower bound on the optimum, such that
//
//	bound ≤ optimum ≤ cost ≤ (2+ε)·bound.
//
// The bound is often within a few percent of a tree's cost, and a tenth of a forest's, and
// [Options.Gap] asks for more. For a [Custom] function it is often near half.
//
// It takes O(n log n) words of memory for n nodes, however many edges there
// are. It usually reads them one to five times; that is measured, not proven.
// The same edges, problem and options give the same result, in whatever order
// the edges come and on any number of threads; [Options.MaxPasses] has the one
// exception.
//
// [Scan] reads a graph once for many problems, each with [SolveOptions] of its own, and [Verify] checks an answer
// without trusting it. Package formats supplies sources for files and readers,
// and package stream for slices and functions.
package cfp
