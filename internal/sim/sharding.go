package sim

import (
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/base/crew"
	"github.com/tinyq/tinyq/internal/experiment/workload"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/sim/cut"
	"github.com/tinyq/tinyq/units"
)

// MaxCores is the most that a run can use.
const MaxCores = cut.MaxShards

// sharding is how the network is cut now. The cut follows the traffic and the clock, which no result depends on.
type sharding struct {
	cutter   *cut.Cutter
	cut      cut.Cut
	reach    units.Time // the longest round
	made     []*shard   // those in use, and then those that were
	crew     runners
	governor governor
	// A stint lasts from one look at the cut to the next.
	stint struct {
		since  time.Time
		least  time.Duration
		epochs int64 // before it
	}
	running atomic.Int32 // shards, in the round
}

// runners do a round's tasks, as a crew.Crew does.
type runners interface {
	Run()
	Close()
}

// shortestStint is long enough to tell a speed by, over several of the system's time slices.
const shortestStint = 30 * time.Millisecond

// clerkWork is what the clerk does for a row of flows.csv, in events.
const clerkWork = 20

func (s *simulation) startSharding() {
	g, longest := &s.sharding, epoch
	if slices.ContainsFunc(s.setup.Workload.Jobs, func(j *workload.Job) bool { return j.Relays }) {
		longest = s.relay
	}
	if s.backend.Busy != nil || s.backend.Watch != nil || s.backend.Cores == 0 && slices.ContainsFunc(s.setup.Speakers, isUsers) {
		s.backend.Cores = 1
	}
	// Until there is traffic to go by, every port counts as busy.
	load := cut.Load{Span: epoch}
	for _, node := range s.setup.Network.Nodes {
		load.Nodes = append(load.Nodes, 100*int64(len(node.Ports)))
	}
	g.cutter, g.stint.since, g.stint.least = cut.New(s.setup.Network, longest), time.Now(), shortestStint
	s.recut(g.cutter.Cut(min(max(1, s.backend.Cores), len(load.Nodes)), load))
}

// stopSharding leaves all that remains to one shard, and the clerk with nothing to do.
func (s *simulation) stopSharding() {
	s.recut(s.sharding.cutter.Cut(1, cut.Load{}))
	s.clerk.catchUp()
}

// reshard ends a stint that has lasted long enough, and cuts the network anew if that promises to be quicker.
func (s *simulation) reshard(epochs int64) {
	g := &s.sharding
	if s.backend.without.restless {
		s.recut(g.cutter.Cut(1+int(epochs/3)%s.backend.Cores, s.takeLoad(epochs)))
		return
	}
	took := time.Since(g.stint.since)
	if s.backend.Cores == 1 || took < g.stint.least {
		return
	}
	began, load, shards := time.Now(), s.takeLoad(epochs), len(s.shards)
	if s.backend.Cores == 0 {
		shards = g.governor.next(float64(load.Total())/took.Seconds(), spareCores(), func(most int) int { return g.worthTrying(load, most) })
	}
	// Moving nodes empties caches, so a cut stays until another is clearly better.
	if cost := g.cut.Cost(load); shards != len(s.shards) {
		s.recut(g.cutter.Cut(shards, load))
	} else if cost*int64(shards) > load.Total()*103/100 {
		if better := g.cutter.Cut(shards, load); better.Cost(load) < cost*98/100 {
			s.recut(better)
		}
	}
	// All other cores have waited meanwhile, so this must stay a small part of the time.
	g.stint.since, g.stint.least = time.Now(), max(shortestStint, 50*time.Since(began))
}

// simulations counts those that are running. They share the cores, so a sweep spends them on its points first.
var simulations atomic.Int32

func spareCores() int { return min(max(1, runtime.GOMAXPROCS(0)/int(simulations.Load())), MaxCores) }

// isUsers reports whether a transport comes from another module. Its hosts might share a variable, so it gets several cores only on request.
func isUsers(speaker host.Speaker) bool {
	ours := reflect.TypeFor[hosts.Transport]().PkgPath() + "/"
	return !strings.HasPrefix(reflect.Indirect(reflect.ValueOf(speaker.Transport)).Type().PkgPath(), ours)
}

// worthTrying returns the most shards, up to a limit, that a load would keep at work for most of the time.
func (g *sharding) worthTrying(load cut.Load, shards int) int {
	for shards > 1 && float64(load.Total()) < 0.65*float64(shards)*float64(g.cutter.Cut(shards, load).Cost(load)) {
		shards = shards * 3 / 4
	}
	return shards
}

// takeLoad returns the work of the stint, and counts anew.
func (s *simulation) takeLoad(epochs int64) cut.Load {
	g := &s.sharding
	load := cut.Load{Span: epoch * units.Time(epochs-g.stint.epochs), Nodes: make([]int64, len(g.cut.ShardOf)), Extra: clerkWork * s.clerk.rows}
	for node, shard := range g.cut.ShardOf {
		work := &s.shards[shard].work[node]
		load.Nodes[node], *work = *work, 0
	}
	g.stint.epochs, s.clerk.rows = epochs, 0
	return load
}

// recut gives the nodes, with their events, to the shards of a new cut. It is called between two epochs.
func (s *simulation) recut(c cut.Cut) {
	g, old := &s.sharding, s.shards
	window := units.Time(1) << old[0].calendar.shift
	if g.reach = c.Lookahead / window * window; c.Shards == 1 {
		g.reach = epoch
	}
	if g.cut = c; c.Shards == 1 && len(old) == 1 {
		return
	}
	var events []event
	paused := s.pausedQueues()
	for _, sh := range old {
		sh.readMail(s.round.parity)
	}
	for _, sh := range old {
		events = slices.AppendSeq(events, sh.calendar.drain())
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
	for _, e := range events {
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
	sh.calendar.init(nodes, windowShift(s.relay)-s.backend.without.shorterWindows)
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
