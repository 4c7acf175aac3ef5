// Package sim runs an experiment in virtual time. Its switches execute the compiled P4
// and its hosts run the transports that real hosts do.
//
// A node handles its events in order of time and then of port, and every flow and switch has
// its own random stream, so a scenario and seed always give the same results, on any number of cores.
package sim

import (
	"cmp"
	"context"
	"errors"

	"github.com/tinyq/tinyq/internal/device"
	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/units"
)

// Backend is the simulator.
type Backend struct {
	// Cores is how many shards the network is cut into, each for a core of its own.
	// With 0 it is as many as prove to pay. A run with Busy or Watch has one.
	Cores int
	// Progress, if set, is told now and then how much of the run is done, from 0 to 1.
	Progress func(done float64)
	// Busy, if set, is told in order of time how many packets switches took in, for spans no longer than a packet's time on a link.
	Busy func(until units.Time, hops int64)
	// Watch, if set, logs one flow.
	Watch   *Watch
	without shortcuts
}

// Name implements runner.Backend.
func (Backend) Name() string { return "sim" }

// A simulation is a runner.Session. Its shards run the nodes in rounds, and all else happens between two rounds.
type simulation struct {
	// These stay the same throughout a round.
	hosts     []hostNode
	switches  []switchNode
	shards    []*shard
	limit     units.Time // no event at or after it runs
	relay     units.Time // the least time in which a cue reaches another host
	window    units.Time // the longest that a calendar opens
	slotShift uint
	large     bool // too large for the cache, so that prefetching pays
	backend   Backend
	setup     *program.Setup
	recorder  *measure.Recorder
	round     round
	// finishedAt is when the last flow of a run with no duration did, or 0.
	finishedAt units.Time

	sharding sharding
	clerk    clerk
	depot    device.Depot[*flow]
	changes  changes

	tally                    // the shards', up to the last epoch's end
	deadlockCheck units.Time // when next to look for one
	failure       error
}

// A tally is what a run has done.
type tally struct {
	hops       int64
	progressAt units.Time // the latest start or arrival
	flowsDone  float64    // in fractions, since many flows may all finish at the very end
}

// Run implements runner.Session.
func (s *simulation) Run(ctx context.Context) (*measure.Outcome, error) {
	simulations.Add(1)
	defer simulations.Add(-1)
	defer s.sharding.dismissCrew()
	s.startSharding()
	now := s.run(ctx, s.backend.Progress)
	s.stopSharding()
	return s.conclude(now), nil
}

// An epoch is about 4 µs of simulated time. Within one, nodes run a little ahead of each other, so
// whatever looks at all of them, such as the search for a deadlock, waits for its end.
const epoch units.Time = 1 << 22

// A run with no duration gives up when nothing has arrived for this long, or this many hops.
const (
	stallTime = 4000 * units.Second
	stallHops = 50_000_000
)

var errStalled = errors.New("the flows stopped making progress; see the drops in ports.csv")

// run returns the time up to which every event has been run.
func (s *simulation) run(ctx context.Context, progress func(float64)) (now units.Time) {
	var hopsAtProgress, hopsAtRetune, workAtCheck, epochs int64
	for now < s.limit && s.failure == nil {
		progressAt := s.progressAt
		now = s.runEpoch()
		if s.collect(); s.progressAt > progressAt {
			hopsAtProgress = s.hops
		}
		if now >= s.deadlockCheck && s.anyPaused() {
			s.failure = cmp.Or(s.failure, s.findDeadlock(now))
		}
		if now >= s.changes.partitionCheck {
			s.failure = cmp.Or(s.failure, s.findPartition(now))
		}
		if w := s.backend.Watch; w != nil && now > w.Until {
			s.failure = cmp.Or(s.failure, ErrWatched)
		}
		if s.limit == units.Never && s.failure == nil {
			s.watchForEnd(now, s.hops-hopsAtProgress)
		}
		if epochs++; s.hops+epochs-workAtCheck > 100_000+100*int64(len(s.hosts)) {
			workAtCheck = s.hops + epochs
			s.failure = cmp.Or(s.failure, context.Cause(ctx), s.recorder.Err(), s.hostErr())
			if s.hops > 4*hopsAtRetune && s.spansManyPages() {
				hopsAtRetune = s.hops
				s.retune()
			}
			if s.reshard(epochs); progress != nil {
				progress(s.done(now))
			}
		} else if s.backend.without.restless {
			s.reshard(epochs)
		}
	}
	return min(now, s.limit)
}

// collect takes over what the shards have counted and noted in an epoch.
func (s *simulation) collect() {
	var first breakdown
	for _, sh := range s.shards {
		s.hops, s.flowsDone, s.progressAt = s.hops+sh.hops, s.flowsDone+sh.flowsDone, max(s.progressAt, sh.progressAt)
		sh.hops, sh.flowsDone = 0, 0
		first = first.or(sh.breakdown)
		if !sh.notes.empty() {
			s.changes.expect(sh.notes.doomed)
			s.clerk.inbox.take(&sh.notes)
		}
	}
	s.failure = cmp.Or(s.failure, first.err)
	if !s.clerk.inbox.empty() {
		s.clerk.file()
	}
}

// nextCheck returns when to look for a deadlock or a partition, either of which may leave no events to wake the run.
func (s *simulation) nextCheck() units.Time {
	if s.anyPaused() {
		return min(s.deadlockCheck, s.changes.partitionCheck)
	}
	return s.changes.partitionCheck
}

func (s *simulation) stopMeters(end units.Time) {
	for out := range s.ports {
		out.meter.Stop(end)
		for i := range out.queues {
			out.queues[i].Stop(end)
		}
	}
}

// ports yields those of all switches.
func (s *simulation) ports(yield func(*port) bool) {
	for i := range s.switches {
		for j := range s.switches[i].ports {
			if out := &s.switches[i].ports[j]; out.cable.exists() && !yield(out) {
				return
			}
		}
	}
}

// watchForEnd ends a run that has no duration.
func (s *simulation) watchForEnd(now units.Time, idleHops int64) {
	switch flows, cues := s.owed(); {
	case flows == 0 && cues == 0 && s.clerk.nextStart() == units.Never:
		// The last ACKs, stops and unused credits are still on their way.
		s.limit = max(now, s.progressAt+4*s.setup.Network.Summary().RTT)
	case flows == 0:
		s.progressAt = max(s.progressAt, min(now, s.clerk.nextStart()))
	case now > s.progressAt+stallTime || idleHops > stallHops:
		s.failure = errStalled
	}
}

func (s *simulation) hostErr() error {
	for i := range s.hosts {
		if err := s.hosts[i].stack.Err(); err != nil {
			return err
		}
	}
	return nil
}

func (s *simulation) done(now units.Time) float64 {
	if duration := s.setup.Scenario.Duration; duration > 0 {
		return float64(now) / float64(duration)
	}
	return min(1, s.flowsDone/float64(s.setup.Workload.Count))
}
