package sim

import (
	"runtime"

	"github.com/tinyq/tinyq/internal/base/crew"
	"github.com/tinyq/tinyq/internal/sim/cut"
	"github.com/tinyq/tinyq/units"
)

// recut gives the nodes, with their events, to the shards of a new cut. It is called between two epochs.
func (s *simulation) recut(c cut.Cut) {
	g, old := &s.sharding, s.shards
	if g.reach = c.Lookahead >> s.slotShift << s.slotShift; c.Shards == 1 {
		g.reach = epoch
	}
	if g.cut = c; c.Shards == 1 && len(old) == 1 {
		return
	}
	g.moving = g.moving[:0]
	paused := s.pausedQueues()
	s.deliverMail()
	for _, sh := range old {
		g.moving = sh.calendar.drain(g.moving)
		sh.debts = debts{}
		clear(sh.paused)
	}
	for len(g.made) < c.Shards {
		s.addShard()
	}
	s.shards = g.made[:c.Shards]
	for _, sh := range s.shards {
		sh.calendar.skipTo(min(s.round.end, s.limit))
		if sh.parity, sh.firstMail = s.round.parity, units.Never; len(sh.mail[0]) < c.Shards {
			sh.mail = [2][]mailbox{make([]mailbox, c.Shards), make([]mailbox, c.Shards)}
		}
	}
	s.assignNodes(c.ShardOf)
	for _, e := range g.moving {
		s.shards[c.ShardOf[e.node]].calendar.add(e)
	}
	for q, since := range paused {
		s.shards[c.ShardOf[q.Node]].paused[q] = since
	}
	if len(s.shards) != len(old) {
		s.hireCrew()
	}
}

func (s *simulation) addShard() *shard {
	g, nodes := &s.sharding, len(s.setup.Network.Nodes)
	sh := &shard{sim: s, index: uint8(len(g.made)), work: make([]int64, nodes), paused: map[pausedQueue]units.Time{}, firstMail: units.Never}
	sh.calendar.init(nodes, s.slotShift)
	sh.pool.Depot, sh.mail = &s.depot, [2][]mailbox{{{}}, {{}}}
	g.made = append(g.made, sh)
	return sh
}

func (s *simulation) assignNodes(shardOf []uint8) {
	for i := range s.hosts {
		h := &s.hosts[i]
		h.shard, h.cable.shard = s.shards[shardOf[i]], shardOf[h.cable.peer]
		h.shard.debts.flows.Add(h.debts.flows.Load())
		h.shard.debts.cues.Add(h.debts.cues.Load())
	}
	for i := range s.switches {
		d := &s.switches[i]
		d.shard = s.shards[shardOf[d.node]]
		d.Pool = &d.shard.pool
	}
	for out := range s.ports {
		out.cable.shard = shardOf[out.cable.peer]
	}
}

// hireCrew replaces the crew with one for the shards that there are now.
func (s *simulation) hireCrew() {
	g := &s.sharding
	g.dismissCrew()
	if hire := s.backend.without.crew; hire != nil {
		g.crew = hire(len(s.shards)+1, s.runTask)
	} else if len(s.shards) > 1 {
		g.crew = crew.New(min(len(s.shards), runtime.GOMAXPROCS(0)), len(s.shards)+1, s.runTask)
	}
}

func (g *sharding) dismissCrew() {
	if g.crew != nil {
		g.crew.Close()
		g.crew = nil
	}
}
