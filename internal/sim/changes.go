package sim

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/base/random"
	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/runner/plan"
	"github.com/tinyq/tinyq/units"
)

// changes carries out the scenario's events.
type changes struct {
	// mutex guards the maps, which all shards use.
	mutex sync.Mutex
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
	switches func() []switchspec.Switch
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
				s.shards[0].calendar.add(event{at: change.At, node: node, rank: rankChange})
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
func (s *shard) nextChange(node int32) int {
	c := &s.sim.changes
	c.mutex.Lock()
	defer c.mutex.Unlock()
	due := c.due[node]
	if c.due[node] = due[1:]; len(due) > 1 {
		s.calendar.add(event{at: s.sim.setup.Changes[due[1]].At, node: node, rank: rankChange})
	}
	return due[0]
}

func (s *simulation) faultOf(link experiment.LinkState) *fault {
	s.changes.mutex.Lock()
	defer s.changes.mutex.Unlock()
	f := s.changes.faults[link.End]
	if f == nil {
		f = &fault{rand: random.New(s.setup.Scenario.Seed, random.Link, link.Node*(switchspec.MaxPort+1)+link.Port)}
		s.changes.faults[link.End] = f
	}
	f.down, f.loss = link.Down, link.Loss
	return f
}

func (s *shard) changeHost(h *hostNode) {
	for _, link := range s.sim.setup.Changes[s.nextChange(h.node)].Links {
		if link.Node != int(h.node) {
			continue
		}
		if h.fault = s.sim.faultOf(link); link.Rate.ByteTime() != h.cable.byteTime {
			h.cable.byteTime = link.Rate.ByteTime()
			h.stack.SetRate(link.Rate)
		}
	}
}

func (s *shard) changeSwitch(d *switchNode, now units.Time) {
	index, e := s.nextChange(d.node), s.sim.setup
	for _, link := range e.Changes[index].Links {
		if link.Node == int(d.node) {
			d.ports[link.Port].fault, d.faulty = s.sim.faultOf(link), true
		}
	}
	if !e.Changes[index].Rewrites {
		return
	}
	if err := s.sim.rewrite(d, s.sim.takeRewrite(index).switches(), now); err != nil {
		s.fail(d.node, fmt.Errorf("rewriting %s at %v: %w", e.Network.Nodes[d.node].Name, now, err))
	}
}

// takeRewrite returns that of the index-th change, and forgets it once every switch has asked.
func (s *simulation) takeRewrite(index int) *rewrite {
	c := &s.changes
	c.mutex.Lock()
	defer c.mutex.Unlock()
	r := c.rewrites[index]
	if r == nil {
		r = &rewrite{switches: sync.OnceValue(func() []switchspec.Switch { return s.setup.SwitchesAfter(&s.setup.Changes[index]) })}
		c.rewrites[index] = r
	}
	if r.done++; r.done == len(s.switches) {
		delete(c.rewrites, index)
	}
	return r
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
func (s *shard) loses(f *fault, p *packet) bool {
	if f == nil || !f.down && (f.loss == 0 || f.rand.Float64() >= f.loss) {
		return false
	}
	if f.lost++; p.Owner.watched != nil {
		p.Owner.watched.Lost = true
	}
	s.packets.Lost++
	s.pool.Put(p)
	return true
}

func (s *simulation) countLinkDrops() map[topology.End]int64 {
	drops := map[topology.End]int64{}
	for end, f := range s.changes.faults {
		link := s.setup.Network.Port(end)
		drops[topology.End{Node: link.Peer, Port: link.PeerPort}] = f.lost
	}
	return drops
}

func (c *changes) expect(doomed []experiment.Doom) {
	for _, doom := range doomed {
		c.doomed, c.partitionCheck = append(c.doomed, doom), min(c.partitionCheck, doom.At)
	}
}

// findPartition returns why a flow that is still under way can never finish, or nil.
func (s *simulation) findPartition(now units.Time) error {
	s.clerk.catchUp()
	c := &s.changes
	c.doomed, c.partitionCheck = slices.DeleteFunc(c.doomed, func(f experiment.Doom) bool { return s.clerk.active[f.Flow] == nil }), units.Never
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
