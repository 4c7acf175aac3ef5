package sim

import (
	"slices"

	"github.com/tinyq/tinyq/internal/base/prefetch"
	"github.com/tinyq/tinyq/internal/host"
)

// largeNetwork is the number of nodes from which their state no longer stays
// in the cache from one window to the next, so that looking ahead pays.
const largeNetwork = 400

// spansManyPages reports whether huge pages pay. Classes take several times the memory for each port, so that they pay sooner.
func (s *simulation) spansManyPages() bool {
	return s.large || s.setup.Counted() && len(s.setup.Network.Nodes) >= largeNetwork/4
}

// retune looks at what the run has come to use, now and then as it grows.
func (s *simulation) retune() {
	s.useHugePages()
	for i := range s.switches {
		d := &s.switches[i]
		// More than a few stretches is state for each flow, of which a window touches little.
		if d.cells = d.Pipeline.UsedCells(); len(d.cells) > 16 {
			d.cells = nil
		}
		d.cells = slices.DeleteFunc(d.cells, func(cells []uint64) bool { return len(cells) > 4*len(d.ports) })
	}
}

// Packets are loaded this many events ahead, a batch at a time.
const distance, batch = 16, 8

// prefetchPackets keeps some events ahead of the one being run, whichever nodes they are for.
func (c *calendar) prefetchPackets() {
	if c.loaded < c.from+distance {
		c.prefetchMore()
	}
}

func (c *calendar) prefetchMore() {
	until := c.from + distance + batch
	if c.loaded < len(c.window) {
		ahead := c.window[c.loaded:min(until, len(c.window))]
		prefetch.Each(ahead, &ahead[0].packet)
	}
	c.loaded = until
}

// prefetchFor starts to load the state of the nodes that come after the first of these visits.
// Each stage follows the pointers that the stage before it has loaded.
func (s *shard) prefetchFor(visits []visit) {
	for stage := range 3 {
		if ahead := 3 - stage; ahead < len(visits) {
			s.load(visits[ahead], stage)
		}
	}
}

func (s *shard) load(v visit, stage int) {
	events, hosts := s.calendar.window[v.from:v.to], s.sim.hosts
	if int(v.node) >= len(hosts) {
		s.sim.switches[int(v.node)-len(hosts)].load(stage)
		return
	}
	h := &hosts[v.node]
	if stage == 0 {
		prefetch.Value(h.stack)
		return
	}
	var last *side
	for i := range events {
		p := events[i].packet
		if p == nil || last == &p.Owner.sides[p.Label&1] {
			continue
		}
		if last = &p.Owner.sides[p.Label&1]; stage == 1 {
			prefetch.Value(last)
		} else if last.Prefetch(); last.Role == host.Receiver {
			p.Owner.meter.Prefetch()
		}
	}
	if stage == 1 {
		h.stack.Prefetch()
	}
}

func (d *switchNode) load(stage int) {
	switch stage {
	case 0:
		prefetch.Behind(d.Pipeline, 128)
		prefetch.Slice(d.cells)
	case 1:
		for i := range d.ports {
			prefetch.Behind(&d.ports[i].cable, 128)
		}
		for _, cells := range d.cells {
			prefetch.Slice(cells)
		}
	default:
		for i := range d.ports {
			if out := &d.ports[i]; out.fifo.Prefetch() {
				out.meter.Prefetch()
			}
		}
	}
}
