package tofino

import (
	"fmt"
	"slices"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/device/ecmp"
)

const hashValues, hashTiers = ecmp.ByteValues, ecmp.ByteTiers

func (p *planner) planRoutes() error {
	var groups []switchspec.Route
	spread := "spread"
	if p.sw.Balancing.Spray {
		spread = "spray"
	}
	for _, route := range p.sw.Routes {
		key := Fields{{"dst_addr", route.Prefix.Masked()}}
		if len(route.Ports) == 1 {
			p.add(routesTable, key, "forward", Field{"port", devPort{route.Ports[0]}})
			continue
		}
		group := slices.IndexFunc(groups, func(r switchspec.Route) bool { return r.Lower == route.Lower && slices.Equal(r.Ports, route.Ports) })
		if group < 0 {
			group, groups = len(groups), append(groups, route)
			if group > maxIndex || len(route.Ports) > hashValues {
				return fmt.Errorf("the program holds only %d groups of up to %d equal paths", maxIndex+1, hashValues)
			}
			p.planGroup(group, route.Ports, p.sw.Tier-route.Lower)
		}
		p.add(routesTable, key, spread, Field{"group", group})
	}
	return nil
}

// planGroup gives each port an equal run of the values of a tier's byte, as aligned blocks.
func (p *planner) planGroup(group int, ports []int, tier int) {
	spread := "flows"
	if p.sw.Balancing.Spray {
		spread = "packets"
	}
	if n := len(ports); hashValues%n != 0 {
		p.notef("Among %d equal paths, each gets %d or %d of every %d %s.", n, hashValues/n, hashValues/n+1, hashValues, spread)
	}
	if tier >= hashTiers && !p.sw.Balancing.Spray {
		p.notef("Tier %d chooses paths by the same bits as tier %d, so some paths get no flows.", tier, tier%hashTiers)
	}
	shift := 8 * (tier % hashTiers)
	for i, port := range ports {
		end := uint32(ecmp.FirstByte(i+1, len(ports)))
		for start := uint32(ecmp.FirstByte(i, len(ports))); start < end; {
			size := uint32(hashValues)
			for start%size != 0 || start+size > end {
				size /= 2
			}
			flow := masked{Value: start << shift, Mask: (hashValues - size) << shift}
			p.add(nextHopsTable, Fields{{"group", group}, {"flow", flow}, firstPriority}, "forward", Field{"port", devPort{port}})
			start += size
		}
	}
}
