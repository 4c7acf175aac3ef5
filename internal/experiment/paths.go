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
	// counts holds how many equal paths join two switches, by their [2]int.
	counts *sync.Map
}

func (e *Experiment) listEras() {
	e.eras = []era{{units.Never, func() *topology.Network { return e.Network }, new(sync.Map)}}
	for i := range e.Changes {
		if change := &e.Changes[i]; change.Rewrites {
			e.eras[len(e.eras)-1].until = change.At
			e.eras = append(e.eras, era{units.Never, sync.OnceValue(func() *topology.Network { return e.NetworkAfter(change) }), new(sync.Map)})
		}
	}
}

// findPaths is the hosts' host.PathFinder. Several goroutines may call it at once.
func (e *Experiment) findPaths(now units.Time, flow *host.Spec, from host.Role, most int) ([]uint16, units.Time) {
	era := e.eras[slices.IndexFunc(e.eras, func(era era) bool { return now < era.until })]
	net, src, dst := era.network(), flow.Host(from), flow.Host(from.Peer())
	if !net.Joins(src, dst) {
		return []uint16{0}, era.until
	}
	edges := [2]int{net.Uplink(src).Peer, net.Uplink(dst).Peer}
	count, known := era.counts.Load(edges)
	if !known {
		count, _ = era.counts.LoadOrStore(edges, net.CountPaths(src, dst))
	}
	return net.Entropies(net.Path(src, dst, flow.Port), min(most, count.(int))), era.until
}
