package sim

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/base/random"
	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/runner/plan"
	"github.com/tinyq/tinyq/units"
)

// changes carries out the scenario's events.
type changes struct {
	// due holds, for each node, the indices of the experiment's Changes that it has yet to undergo.
	due    map[int32][]int
	faults map[topology.End]*fault
	// loaded is what each switch was last given. Nodes run a little ahead of each other, so several rewrites can be under way.
	loaded   []switchspec.Switch
	rewrites map[int]*rewrite

	// doomed are the flows that have started and will be cut off. partitionCheck is when the first of them is.
	doomed         []experiment.Doom
	partitionCheck units.Time
}

type rewrite struct {
	switches []switchspec.Switch
	done     int
}

// A fault is what is wrong with the link into a port. Packets are lost as they arrive, so those on a link that fails are too.
type fault struct {
	down bool
	loss float64
	rand *rand.Rand
	lost int64
}

func (s *simulation) scheduleChanges() {
	s.changes = changes{
		due: map[int32][]int{}, faults: map[topology.End]*fault{}, rewrites: map[int]*rewrite{},
		loaded: slices.Clone(s.setup.Switches), partitionCheck: units.Never,
	}
	for index, change := range s.setup.Changes {
		add := func(node int32) {
			due := s.changes.due[node]
			if len(due) == 0 {
				s.calendar.add(event{at: change.At, node: node, rank: rankChange})
			}
			if len(due) == 0 || due[len(due)-1] != index {
				s.changes.due[node] = append(due, index)
			}
		}
		for _, link := range change.Links {
			add(int32(link.Node))
		}
		for i := 0; change.Rewrites && i < len(s.switches); i++ {
			add(s.switches[i].node)
		}
	}
}

// nextChange returns the index of the change that a node undergoes now, and schedules its next.
func (s *simulation) nextChange(node int32) int {
	due := s.changes.due[node]
	if s.changes.due[node] = due[1:]; len(due) > 1 {
		s.calendar.add(event{at: s.setup.Changes[due[1]].At, node: node, rank: rankChange})
	}
	return due[0]
}

func (s *simulation) faultOf(link experiment.LinkState) *fault {
	f := s.changes.faults[link.End]
	if f == nil {
		f = &fault{rand: random.New(s.setup.Scenario.Seed, random.Link, link.Node*(switchspec.MaxPort+1)+link.Port)}
		s.changes.faults[link.End] = f
	}
	f.down, f.loss = link.Down, link.Loss
	return f
}

func (s *simulation) changeHost(h *hostNode, node int32) {
	for _, link := range s.setup.Changes[s.nextChange(node)].Links {
		if link.Node != int(node) {
			continue
		}
		if h.fault = s.faultOf(link); link.Rate.ByteTime() != h.cable.byteTime {
			h.cable.byteTime = link.Rate.ByteTime()
			h.stack.SetRate(link.Rate)
		}
	}
}

func (s *simulation) changeSwitch(d *switchNode, now units.Time) {
	index := s.nextChange(d.node)
	change := &s.setup.Changes[index]
	for _, link := range change.Links {
		if link.Node == int(d.node) {
			d.ports[link.Port].fault, d.faulty = s.faultOf(link), true
		}
	}
	if !change.Rewrites {
		return
	}
	r := s.changes.rewrites[index]
	if r == nil {
		r = &rewrite{switches: s.setup.SwitchesAfter(change)}
		s.changes.rewrites[index] = r
	}
	if r.done++; r.done == len(s.switches) {
		delete(s.changes.rewrites, index)
	}
	if err := s.rewrite(d, r.switches, now); err != nil {
		s.failure = cmp.Or(s.failure, fmt.Errorf("rewriting %s at %v: %w", s.setup.Network.Nodes[d.node].Name, now, err))
	}
}

// rewrite does what a controller would: it writes the entries that differ, and sets the ports whose rate has changed.
func (s *simulation) rewrite(d *switchNode, after []switchspec.Switch, now units.Time) error {
	index := int(d.node) - len(s.hosts)
	config, err := plan.Rewrite(s.setup, s.changes.loaded, after, index, s.Target())
	if err != nil {
		return err
	}
	for i, port := range after[index].Ports {
		if port.Rate != s.changes.loaded[index].Ports[i].Rate {
			d.SetPort(port.Number, port.Rate, config.Queues, now)
		}
	}
	s.changes.loaded[index] = after[index]
	return d.runtime.Write(config.Updates)
}

// loses frees a packet that a link's fault, which may be nil, has lost, and reports whether it has.
func (s *simulation) loses(f *fault, p *packet) bool {
	if f == nil || !f.down && (f.loss == 0 || f.rand.Float64() >= f.loss) {
		return false
	}
	if f.lost++; p.Owner.watched != nil {
		p.Owner.watched.Lost = true
	}
	s.pool.Put(p)
	return true
}

func (s *simulation) countLinkDrops() map[topology.End]int64 {
	drops := map[topology.End]int64{}
	for end, f := range s.changes.faults {
		link := s.setup.Network.Port(end)
		drops[topology.End{Node: link.Peer, Port: link.PeerPort}] = f.lost
		s.packets.Lost += f.lost
	}
	return drops
}

func (s *simulation) watchForPartition(spec *host.Spec) {
	if doom, doomed := s.setup.DoomOf(spec); doomed {
		s.changes.doomed, s.changes.partitionCheck = append(s.changes.doomed, doom), min(s.changes.partitionCheck, doom.At)
	}
}

// findPartition returns why a flow that is still under way can never finish, or nil.
func (s *simulation) findPartition(now units.Time) error {
	c := &s.changes
	c.doomed, c.partitionCheck = slices.DeleteFunc(c.doomed, func(f experiment.Doom) bool { return s.active[f.Flow] == nil }), units.Never
	slices.SortFunc(c.doomed, func(a, b experiment.Doom) int { return a.Flow - b.Flow }) // a job's flows start in any order
	for _, f := range c.doomed {
		if f.At <= now && f.At < s.limit {
			return f.Cause
		} else if f.At > now {
			c.partitionCheck = min(c.partitionCheck, f.At)
		}
	}
	return nil
}
