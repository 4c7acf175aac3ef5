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

// runAhead runs a window's nodes while it loads the state of those to come.
// Each stage follows the pointers that the stage before it has loaded.
func (s *shard) runAhead(nodes []int32) {
	for i, node := range nodes {
		for stage := range 3 {
			if ahead := i + 3 - stage; ahead < len(nodes) {
				s.load(nodes[ahead], stage)
			}
		}
		s.runNode(node)
	}
}

func (s *shard) load(node int32, stage int) {
	c, hosts := &s.calendar, s.sim.hosts
	if stage == 0 {
		for i := c.first[node]; i != 0; i = c.current[i].next {
			if p := c.current[i].packet; p != nil {
				prefetch.Value(p)
			}
		}
	}
	if int(node) >= len(hosts) {
		s.sim.switches[int(node)-len(hosts)].load(stage)
		return
	}
	h := &hosts[node]
	if stage == 0 {
		prefetch.Value(h.stack)
		return
	}
	for i := c.first[node]; i != 0; i = c.current[i].next {
		switch p := c.current[i].packet; {
		case p == nil:
		case stage == 1:
			prefetch.Value(&p.Owner.sides[p.Label&1])
		default:
			if p.Owner.sides[p.Label&1].Prefetch(); host.Role(p.Label) == host.Receiver {
				p.Owner.meter.Prefetch()
			}
		}
	}
	if stage == 1 {
		prefetch.Slice(h.alarm)
		h.stack.Prefetch()
	}
}

func (d *switchNode) load(stage int) {
	switch stage {
	case 0:
		prefetch.Behind(d.Pipeline, 128)
		prefetch.Slice(d.cells)
	case 1:
		prefetch.Slice(d.ports)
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
