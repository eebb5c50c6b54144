package stream

import "slices"

// Most passes want only the edges below some cost, which may be a few percent of all. So a
// spool sorts the edges roughly, into blocks of one class of cost, and a replay skips the
// blocks that are too dear.
//
// Nothing is known of the costs in advance, so classes go by rank. The dearest three quarters of a
// batch make a block at once. The rest wait with their like until they are many, and are then
// split in the same way, but in halves.

const (
	// cheapClasses leaves 1/32 of the edges in the cheapest.
	cheapClasses = 4
	// classSize is how many edges a class collects before it is split.
	classSize = BatchSize / 2
)

// A blockWriter takes one worker's blocks.
type blockWriter interface {
	room() []byte                      // for the next
	add(block []byte, edges int) error // which is at the start of that room
}

// classes has the edges of one worker that wait for others of their class.
type classes struct {
	out     blockWriter
	cheap   []Edge               // room for those of a batch
	waiting [cheapClasses][]Edge // ever cheaper
}

func newClasses(out blockWriter, lease *Lease) classes {
	c := classes{out: out, cheap: Make[Edge](lease, BatchSize)}
	for i := range c.waiting {
		c.waiting[i] = Make[Edge](lease, classSize)[:0]
	}
	return c
}

// sort takes a batch.
func (c *classes) sort(batch []Edge) error { return c.split(batch, c.cheap, 0) }

// split writes the dearer of some edges that have been split so many times before, and moves the
// others through room to the next class.
func (c *classes) split(edges, room []Edge, splits int) error {
	if len(edges) == 0 {
		return nil
	}
	block, cheap := encodeBlock(c.out.room(), edges, pivotOf(edges, splits), room)
	err := c.out.add(block, len(edges)-len(cheap))
	for len(cheap) > 0 && err == nil {
		class := &c.waiting[splits]
		n := min(len(cheap), classSize-len(*class))
		if *class, cheap = append(*class, cheap[:n]...), cheap[n:]; len(*class) == classSize {
			err = c.empty(splits)
		}
	}
	return err
}

func (c *classes) empty(class int) error {
	edges := c.waiting[class]
	c.waiting[class] = edges[:0]
	return c.split(edges, edges, class+1)
}

func (c *classes) emptyClasses() (err error) {
	for class := 0; class < cheapClasses && err == nil; class++ {
		err = c.empty(class)
	}
	return err
}

// pivotOf returns the cost from which on edges are dear. One of them reaches it.
func pivotOf(edges []Edge, splits int) float64 {
	var sample [32]float64
	for i := range sample {
		sample[i] = edges[i*len(edges)/len(sample)].Cost
	}
	slices.Sort(sample[:])
	rank := len(sample) / 2
	switch splits {
	case 0:
		rank /= 2
	case cheapClasses:
		return 0
	}
	// Where most edges have the least cost, it is the rest that are dear.
	if dearer := slices.IndexFunc(sample[:], func(cost float64) bool { return cost > sample[0] }); dearer > rank {
		rank = dearer
	}
	return sample[rank]
}
