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
	moving   []event
	crew     runners
	governor governor
	probe    func() int // of the free cores, begun with this stint; or nil
	// A stint lasts from one look at the cut to the next.
	stint struct {
		since  time.Time
		epochs int64 // before it
	}
	keepUntil time.Time    // no cut into as many shards is sought before
	running   atomic.Int32 // shards, in the round
}

// runners do a round's tasks, as a crew.Crew does.
type runners interface {
	Run()
	Close()
}

// stintTime is long enough to tell a speed by, over several of the system's time slices.
const stintTime = 30 * time.Millisecond

// clerkWork is what the clerk does for a row of flows.csv, in events.
const clerkWork = 20

func (s *simulation) startSharding() {
	g := &s.sharding
	if s.backend.Busy != nil || s.backend.Watch != nil || s.backend.Cores == 0 && slices.ContainsFunc(s.setup.Speakers, isUsers) {
		s.backend.Cores = 1
	}
	// Until there is traffic to go by, every port counts as busy.
	load := cut.Load{Span: epoch}
	for _, node := range s.setup.Network.Nodes {
		load.Nodes = append(load.Nodes, 100*int64(len(node.Ports)))
	}
	g.cutter, g.stint.since = cut.New(s.setup.Network, s.soonestCue()), s.now()
	s.recut(g.cutter.Cut(min(max(1, s.backend.Cores), len(load.Nodes)), load))
}

// stopSharding leaves no mail unread, and the clerk with nothing to do.
func (s *simulation) stopSharding() {
	s.sharding.dismissCrew()
	s.deliverMail()
	s.clerk.catchUp()
}

func (s *simulation) deliverMail() {
	for _, sh := range s.shards {
		sh.readMail(s.round.parity)
	}
}

// reshard ends a stint that has lasted long enough, and cuts the network anew if that promises to be quicker.
func (s *simulation) reshard(epochs int64) {
	g := &s.sharding
	if s.backend.without.restless {
		s.recut(g.cutter.Cut(1+int(epochs/3)%s.backend.Cores, s.takeLoad(epochs)))
		return
	}
	began := s.now()
	took := began.Sub(g.stint.since)
	if s.backend.Cores == 1 || took < stintTime {
		return
	}
	load, shards := s.takeLoad(epochs), len(s.shards)
	if s.backend.Cores == 0 {
		shards = s.govern(load, took)
	}
	if shards != len(s.shards) {
		s.recut(g.cutter.Cut(shards, load))
	} else if cost := g.cut.Cost(load); began.After(g.keepUntil) && cost*int64(shards) > load.Total()*103/100 {
		// Moving nodes empties caches, so a cut stays until another is clearly better.
		if better := g.cutter.Cut(shards, load); better.Cost(load) < cost*98/100 {
			s.recut(better)
		}
		// All other cores have waited meanwhile, so this must stay a small part of the time.
		g.keepUntil = began.Add(50 * s.now().Sub(began))
	}
	g.stint.since = s.now()
}

func (s *simulation) now() time.Time {
	if clock := s.backend.without.clock; clock != nil {
		return clock()
	}
	return time.Now()
}

// simulations counts those that are running. They share the cores, so a sweep spends them on its points first.
var simulations atomic.Int32

func spareCores() int { return min(max(1, runtime.GOMAXPROCS(0)/int(simulations.Load())), MaxCores) }

// isUsers reports whether a transport comes from another module. Its hosts might share a variable, so it gets several cores only on request.
func isUsers(speaker host.Speaker) bool {
	ours := reflect.TypeFor[hosts.Transport]().PkgPath() + "/"
	return !strings.HasPrefix(reflect.Indirect(reflect.ValueOf(speaker.Transport)).Type().PkgPath(), ours)
}

// govern returns the shards for the next stint. A trial of more lasts at least an epoch, at half
// the speed if their cores are taken, so it comes only after a probe has found them free.
func (s *simulation) govern(load cut.Load, took time.Duration) int {
	g, present := &s.sharding, len(s.shards)
	probe := g.probe
	g.probe = nil
	return g.governor.next(float64(load.Total())/took.Seconds(), spareCores(), func(most int) int {
		if probe != nil {
			return g.keptBusy(load, min(most, present+probe()))
		}
		shards := g.keptBusy(load, most)
		if shards <= present {
			return shards
		}
		g.probe = crew.Probe(shards - present)
		return 0
	})
}

// keptBusy returns the most shards, up to a limit, that a load would keep at work for most of the time.
func (g *sharding) keptBusy(load cut.Load, shards int) int {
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
