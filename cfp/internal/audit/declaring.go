package audit

import (
	"math"
	"slices"
	"strconv"

	"github.com/cfpstream/cfpstream/internal/mem"
)

// highestCharge keeps all sums of charges exact.
const highestCharge = 1 << 31

// takeOfForest is take for a forest's potentials, which are declared before they get values.
func (l *listing) takeOfForest(step Step, number int) error {
	switch step.Kind {
	case stepScale:
		l.ofForest = true
		return l.takeRoot(step, number)
	case stepCharge:
		if isFractional(step.Time) || math.Abs(step.Time) > highestCharge || len(l.charges) == math.MaxInt32 {
			return rejectf("step %d of the certificate has the charge %v, which must be whole and within ±2³¹", number, step.Time)
		}
		l.charges = mem.Append(l.lease, l.charges, charge{mem.Must(l.names.Add(step.U)), int64(step.Time)})
		return nil
	case stepEntering, stepLeaving, stepLeader:
		l.kinds, l.terminals = mem.Append(l.lease, l.kinds, step.Kind), mem.Append(l.lease, l.terminals, mem.Must(l.names.Add(step.U)))
		return nil
	case stepValue:
		j, err := strconv.ParseUint(step.V, 10, 32)
		if err != nil || j < 1 || j > uint64(len(l.kinds)) {
			return rejectf("step %d of the certificate is for the potential %q, but %d are declared", number, step.V, len(l.kinds))
		}
		return l.takeValue(step, uint32(j-1), number)
	}
	return rejectf("step %d of the certificate is of no known kind, or out of place", number)
}

// checkDeclared rejects a mix of the two arguments for a forest, which direct its edges in different ways.
func (l *listing) checkDeclared() error {
	switch {
	case !slices.Contains(l.kinds, stepLeader):
		return nil
	case !l.hasLeaders():
		return rejectf("the certificate declares potentials after its last leader")
	case len(l.charges) > 0 || slices.Contains(l.kinds, stepLeaving):
		return rejectf("the certificate has leaders, and also charges or leaving potentials")
	}
	return nil
}
