package hpccconfig

import (
	"maps"
	"math"
	"slices"

	"github.com/tinyq/tinyq/units"
)

// A curve is how a port marks: never up to low, with a chance that rises to top at high, and always above.
type curve struct {
	low, high units.Bytes
	top       float64
}

var markingMaps = [...]string{"KMIN_MAP", "KMAX_MAP", "PMAX_MAP"}

// curveAt returns the maps' curve for one rate, or else the name of a map that lacks it.
func (t *translation) curveAt(rate units.Rate) (c curve, lacking string) {
	var values [len(markingMaps)]float64
	for i, name := range markingMaps {
		found := false
		for j := 0; t.has(name) && j < len(t.settings[name].Numbers); j += 2 {
			if pair := t.settings[name].Numbers[j:]; pair[0] == float64(rate) {
				values[i], found = pair[1], true
			}
		}
		if !found {
			return curve{}, name
		}
	}
	return curve{units.Bytes(math.Round(1000 * values[0])), units.Bytes(math.Round(1000 * values[1])), values[2]}, ""
}

// forMarking gives assign the curve of the slowest link. Faster ones have the same, or have it in proportion to their rate.
func (t *translation) forMarking(assign func(curve)) error {
	if !t.isOn("ENABLE_QCN") {
		t.assign("ENABLE_QCN", "transport.marking", "none")
		return nil
	}
	slowest := t.slowest()
	base, lacking := t.curveAt(slowest)
	switch {
	case lacking != "":
		return t.errorf(lacking, "the topology has links of %d b/s; give that rate an entry", int64(slowest))
	case base.low > base.high:
		return t.errorf("KMIN_MAP", "at %v it is above KMAX_MAP; lower it", slowest)
	}
	assign(base)
	t.notef("ENABLE_QCN", "switches mark")
	curves := map[units.Rate]curve{}
	for _, link := range t.network.Links {
		curves[link.Rate] = curve{}
	}
	same := true
	for rate := range curves {
		curves[rate], lacking = t.curveAt(rate)
		same = same && lacking == "" && curves[rate] == base
	}
	if same && len(curves) > 1 {
		t.assign("KMIN_MAP", "transport.scale_with_rate", false)
		return nil
	}
	for _, rate := range slices.Sorted(maps.Keys(curves)) {
		scale := float64(rate) / float64(slowest)
		here := curve{units.Bytes(math.Round(float64(base.low) * scale)), units.Bytes(math.Round(float64(base.high) * scale)), base.top}
		if curves[rate] != here {
			t.warnf("KMIN_MAP", "links of %v mark from %v to %v, up to a chance of %g, in proportion to the slowest; the maps give them other values or none", rate, here.low, here.high, here.top)
		}
	}
	return nil
}
