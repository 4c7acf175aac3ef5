package tofino

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/units"
)

// A portMode is one way in which the driver brings up a port.
type portMode struct {
	gbps, lanes int
	// every is what the port's first channel is a multiple of.
	every int
	// fecs are those that the driver takes. The first is our default.
	fecs []string
}

var (
	noRS, noFirecode = []string{"none", "firecode"}, []string{"rs", "none"}
	anyFEC, onlyRS   = []string{"none", "firecode", "rs"}, []string{"rs"}

	// A speed's first mode has the driver's default number of lanes.
	tofino1Modes = []portMode{{10, 1, 1, noRS}, {25, 1, 1, anyFEC}, {40, 4, 4, noRS}, {50, 2, 2, anyFEC}, {100, 4, 4, noFirecode}}
	tofino2Modes = slices.Concat([]portMode{{1, 1, 2, []string{"none"}}}, tofino1Modes,
		[]portMode{{50, 1, 1, onlyRS}, {100, 2, 2, onlyRS}, {200, 4, 4, onlyRS}, {200, 8, 8, onlyRS}, {400, 8, 8, onlyRS}})
)

// maxConnector is the last on the largest front panels: 64, and one for the CPU.
const maxConnector = 65

// frontPanel returns every port of sw with its defaults filled in. A switch that
// the map leaves out has its port N on connector N.
func (m PortMap) frontPanel(sw switchspec.Switch, chip Chip) (map[int]FrontPort, error) {
	given, mapped := m[sw.Name]
	panel := map[int]FrontPort{}
	users := map[[2]int]int{} // the port that uses each lane
	for _, port := range sw.Ports {
		front, ok := given[port.Number]
		if !mapped {
			front = FrontPort{Connector: port.Number}
		} else if !ok {
			return nil, fmt.Errorf("port %d is missing from the port map", port.Number)
		}
		front, err := chip.resolve(front, port.Rate)
		if err != nil {
			return nil, fmt.Errorf("port %d: %w", port.Number, err)
		}
		for i := range front.Lanes {
			lane := [2]int{front.Connector, front.Channel + i}
			if other, taken := users[lane]; taken {
				return nil, fmt.Errorf("ports %d and %d both need lane %d/%d: move one in the port map", other, port.Number, lane[0], lane[1])
			}
			users[lane] = port.Number
		}
		panel[port.Number] = front
	}
	for _, number := range slices.Sorted(maps.Keys(given)) {
		if _, ok := panel[number]; !ok {
			return nil, fmt.Errorf("the port map has a port %d, which the scenario lacks", number)
		}
	}
	return panel, nil
}

func (c Chip) resolve(front FrontPort, rate units.Rate) (FrontPort, error) {
	front.Speed = cmp.Or(front.Speed, rate)
	modes := slices.DeleteFunc(slices.Clone(c.modes), func(m portMode) bool { return units.Rate(m.gbps)*units.Gbps != front.Speed })
	if len(modes) == 0 {
		return front, fmt.Errorf("%s has no %v port, only %v: for a lower rate, give the port a `speed` in the port map and it is shaped down",
			c.Name, front.Speed, c.speeds)
	}
	var lanes []int
	for _, mode := range modes {
		lanes = append(lanes, mode.lanes)
	}
	front.Lanes = cmp.Or(front.Lanes, lanes[0])
	if !slices.Contains(lanes, front.Lanes) {
		return front, fmt.Errorf("%s has no %v port of %d lanes: choose `lanes` from %v", c.Name, front.Speed, front.Lanes, lanes)
	}
	mode := modes[slices.Index(lanes, front.Lanes)]
	switch front.FEC = cmp.Or(front.FEC, mode.fecs[0]); {
	case front.Speed < rate:
		return front, fmt.Errorf("its speed in the port map, %v, is below the scenario's %v", front.Speed, rate)
	case front.Connector > maxConnector:
		return front, fmt.Errorf("no front panel has connector %d: use a port map, and the connectors' channels", front.Connector)
	case front.Channel >= c.channels || front.Channel%mode.every != 0:
		hint := ""
		if fewest := slices.Min(lanes); fewest < front.Lanes {
			hint = fmt.Sprintf(", unless the port and its cable take `lanes: %d`", fewest)
		}
		return front, fmt.Errorf("%v cannot start at %v: on %s its channel is a multiple of %d below %d%s", front.Speed, front, c.Name, mode.every, c.channels, hint)
	case !slices.Contains(mode.fecs, front.FEC):
		return front, fmt.Errorf("the driver refuses `fec: %s` for %v with `lanes: %d`: choose %s", front.FEC, front.Speed, front.Lanes, strings.Join(mode.fecs, " or "))
	}
	return front, nil
}
