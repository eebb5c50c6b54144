package main

import (
	"context"
	"math"

	"github.com/cfpstream/cfpstream/cfp"
	"github.com/cfpstream/cfpstream/formats"
	"github.com/cfpstream/cfpstream/internal/budget"
)

// points returns where the forest's nodes lie, if that is needed and known.
func (j *solveJob) points(ctx context.Context, r *cfp.Result) (map[string]formats.Point, error) {
	if j.format() != formats.GeoJSON && j.profilePath == "" {
		return nil, nil
	}
	// The solver's memory is free again, so this has the whole ceiling.
	const bytesPerPoint = 160
	if err := j.memory.lease.Reserve(bytesPerPoint * int64(len(r.Forest)+len(r.Opened))); err != nil {
		return nil, err
	}
	wanted := map[string]bool{}
	for _, e := range r.Forest {
		wanted[e.U], wanted[e.V] = true, true
	}
	for _, f := range r.Opened {
		wanted[f.Node] = true
	}
	isWanted := func(name string) bool { return wanted[name] }
	if j.coordinates == "" {
		return j.input.Coordinates(isWanted), nil
	}
	return formats.ReadCoordinates(budget.With(ctx, j.memory.lease), j.coordinates, isWanted)
}

// terminalsOf returns the nodes of a forest that the problem wants connected, as far as a map can show them.
func terminalsOf(r *cfp.Result, points map[string]formats.Point) map[string]bool {
	terminals := map[string]bool{}
	for _, n := range r.ForestNodes {
		if _, placed := points[n.Node]; placed && n.Role != cfp.RoleSteiner && n.Role != cfp.RoleFacility {
			terminals[n.Node] = true
		}
	}
	return terminals
}

func areDegrees(points map[string]formats.Point) bool {
	for _, p := range points {
		if math.Abs(p.X) > 360 || math.Abs(p.Y) > 90 {
			return false
		}
	}
	return true
}
