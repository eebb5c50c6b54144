package cfp

import (
	"slices"

	"github.com/cfpstream/cfpstream/internal/graph"
	"github.com/cfpstream/cfpstream/internal/mem"
	"github.com/cfpstream/cfpstream/stream"
)

// A ForestNode is a node that a result's Forest or Opened names.
type ForestNode struct {
	Node     string
	Tree     int // counted from 1, in the order of their first nodes
	Role     Role
	Facility string // the one that is opened in its tree, if the problem has facilities
}

// A Role is why a node is in a forest. Where several apply, it has the first of the constants.
type Role string

// The roles.
const (
	RoleFacility Role = "facility" // an opened one
	RoleClient   Role = "client"
	RoleTerminal Role = "terminal" // any other required node
	RoleSource   Role = "source"
	RoleTarget   Role = "target"
	RolePrize    Role = "prize"   // it has one above 0
	RoleSteiner  Role = "steiner" // it only lies on the way between others
)

// countTrees counts those of a forest on n nodes. A loop only says that it has a node.
func countTrees(n int, forest []stream.Edge, lease *mem.Lease) (trees int) {
	seen := mem.Make[uint8](lease, n/8+1)
	defer mem.Free(lease, seen)
	for _, e := range forest {
		for _, v := range [...]uint32{e.U, e.V} {
			if bit := uint8(1) << (v % 8); seen[v/8]&bit == 0 {
				seen[v/8] |= bit
				trees++
			}
		}
		if e.U != e.V {
			trees--
		}
	}
	return trees
}

// bytesPerListedNode covers a node of the list, with its name and the arrays that it is made from.
const bytesPerListedNode = 96

// listNodes lists those of a forest in which each opening is a loop, and then the clients that are alone.
func listNodes(forest []stream.Edge, of *requirement, speller *speller) []ForestNode {
	lease := mem.NewLease(speller.lease.Reserve)
	defer lease.Release()
	nodes := mem.Make[uint32](lease, 2*len(forest))[:0]
	for _, e := range forest {
		nodes = append(nodes, e.U, e.V)
	}
	nodes = distinct(nodes)
	trees := graph.NewSets(len(nodes), lease)
	for _, e := range forest {
		trees.Union(graph.Place(nodes, e.U), graph.Place(nodes, e.V))
	}
	treeOf := func(v uint32) uint32 { return trees.Find(graph.Place(nodes, v)) }
	facilities := map[uint32]string{} // by tree
	for _, e := range forest {
		if e.U == e.V && of.hasClients {
			facilities[treeOf(e.U)] = speller.name(e.U)
		}
	}

	size := len(nodes) + len(of.exact.Alone)
	mem.Check(speller.lease.Reserve(mem.SizeOf[ForestNode]() * int64(size)))
	list, numbers, count := make([]ForestNode, 0, size), mem.Make[int32](lease, len(nodes)), 0
	byName := mem.Clone(lease, nodes)
	slices.SortFunc(byName, speller.names.Compare)
	for _, v := range byName {
		tree := treeOf(v)
		if numbers[tree] == 0 {
			count++
			numbers[tree] = int32(count)
		}
		node := ForestNode{speller.name(v), int(numbers[tree]), of.roleOf(v), facilities[tree]}
		if of.hasClients && node.Node == node.Facility {
			node.Role = RoleFacility
		}
		list = append(list, node)
		speller.settle(64 << 10)
	}
	for i, f := range of.exact.Alone {
		node := ForestNode{f.Node, count + 1 + i, RoleTerminal, ""}
		if of.hasClients {
			node.Role, node.Facility = RoleFacility, f.Node
		}
		list = append(list, node)
	}
	return list
}

// roleOf returns that of a node which is not opened.
func (r *requirement) roleOf(v uint32) Role {
	isIn := func(nodes []uint32) bool { return isAmong(nodes, v) }
	switch e := &r.exact; {
	case isIn(e.Members) && r.hasClients:
		return RoleClient
	case isIn(e.Members), e.Spanning, e.Custom != nil && isIn(e.Custom.Terminals):
		return RoleTerminal
	case isIn(e.Sources):
		return RoleSource
	case isIn(e.Targets):
		return RoleTarget
	case e.Collecting != nil && isIn(e.Collecting.Nodes):
		return RolePrize
	}
	return RoleSteiner
}
