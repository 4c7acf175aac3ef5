package experiment

import (
	"slices"
	"sync"

	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/units"
)

// An era is a time in which the routes stay the same. Its network is worked out only if a transport asks for its paths.
type era struct {
	until   units.Time
	network func() *topology.Network
}

func (e *Experiment) listEras() {
	e.eras = []era{{units.Never, func() *topology.Network { return e.Network }}}
	for i := range e.Changes {
		if change := &e.Changes[i]; change.Rewrites {
			e.eras[len(e.eras)-1].until = change.At
			e.eras = append(e.eras, era{units.Never, sync.OnceValue(func() *topology.Network { return e.NetworkAfter(change) })})
		}
	}
}

// pathFinder returns one for a single host.
func (e *Experiment) pathFinder() host.PathFinder {
	type destination struct{ era, edge int }
	counts := map[destination]int{}
	return func(now units.Time, flow *host.Spec, from host.Role, most int) ([]uint16, units.Time) {
		i := slices.IndexFunc(e.eras, func(era era) bool { return now < era.until })
		net, src, dst := e.eras[i].network(), flow.Host(from), flow.Host(from.Peer())
		if !net.Joins(src, dst) {
			return []uint16{0}, e.eras[i].until
		}
		to := destination{i, net.Uplink(dst).Peer}
		if counts[to] == 0 {
			counts[to] = net.CountPaths(src, dst)
		}
		return net.Entropies(net.Path(src, dst, flow.Port), min(most, counts[to])), e.eras[i].until
	}
}
