// Package sim runs an experiment in virtual time, on one goroutine. Its switches
// execute the compiled P4 and its hosts run the transports that real hosts do.
//
// A node handles its events in order of time and then of port, and every flow and
// switch has its own random stream, so a scenario and seed always give the same results.
package sim

import (
	"cmp"
	"context"
	"errors"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/device"
	"github.com/tinyq/tinyq/internal/experiment/workload"
	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/units"
)

// Backend is the simulator.
type Backend struct {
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

// A simulation is a runner.Session.
type simulation struct {
	calendar   *calendar
	hosts      []hostNode
	switches   []switchNode
	pool       device.Pool[*flow]
	hops       int64
	packets    measure.Packets
	unfinished int        // flows that have started, or for jobs their messages and awaited ACKs
	cues       int        // posted, and not yet due
	relay      units.Time // the least time in which a cue reaches another host
	finishedAt units.Time // when the last flow of a run with no duration did, or 0
	limit      units.Time // no event at or after it runs
	progressAt units.Time // the latest start or arrival
	flowsDone  float64    // in fractions, since many flows may all finish at the very end
	large      bool       // too large for the cache, so that prefetching pays
	scratch    hosts.Packet

	backend   Backend
	setup     *program.Setup
	ports     []*port // of all switches
	recorder  *measure.Recorder
	source    *workload.Source
	active    map[int]*flow
	completed []completion
	traces    traces
	changes   changes
	// paused holds since when each paused queue has been, and deadlockCheck when to look for a deadlock among them next.
	paused        map[pausedQueue]units.Time
	deadlockCheck units.Time
	failure       error
}

// Run implements runner.Session.
func (s *simulation) Run(ctx context.Context) (*measure.Outcome, error) {
	return s.conclude(s.run(ctx, s.backend.Progress)), nil
}

// An epoch is about 4 µs of simulated time. Within one, nodes run a little ahead of each other, so
// whatever looks at all of them, such as the writing of finished flows' rows, waits for its end.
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
		s.recordCompleted()
		s.traces.flush()
		if s.progressAt > progressAt {
			hopsAtProgress = s.hops
		}
		if len(s.paused) > 0 && now >= s.deadlockCheck {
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
		if epochs++; s.hops+epochs-workAtCheck > 100_000 {
			workAtCheck = s.hops + epochs
			s.failure = cmp.Or(s.failure, context.Cause(ctx), s.recorder.Err(), s.hostErr())
			if s.hops > 4*hopsAtRetune && s.spansManyPages() {
				hopsAtRetune = s.hops
				s.retune()
			}
			if progress != nil {
				progress(s.done(now))
			}
		}
	}
	return min(now, s.limit)
}

// runEpoch runs the next epoch that has an event, and returns its end.
func (s *simulation) runEpoch() units.Time {
	start := s.calendar.nextWindow(min(s.source.NextStart(), s.limit, s.nextCheck(), s.progressAt+stallTime+s.setup.Scenario.Duration))
	end := start/epoch*epoch + epoch
	for start < min(end, s.limit) {
		windowEnd, hops := s.calendar.open(start), s.hops
		for s.source.NextStart() < windowEnd {
			s.startFlow()
		}
		if s.limit == units.Never && s.finishedAt == 0 && s.source.NextStart() == units.Never {
			s.runLastFlows(s.calendar.active)
		} else {
			s.runNodes(s.calendar.active)
		}
		if s.backend.Busy != nil && s.hops > hops {
			s.backend.Busy(windowEnd, s.hops-hops)
		}
		start = s.calendar.nextWindow(min(s.source.NextStart(), end))
	}
	return end
}

// nextCheck returns when to look for a deadlock or a partition, either of which may leave no events to wake the run.
func (s *simulation) nextCheck() units.Time {
	if len(s.paused) > 0 {
		return min(s.deadlockCheck, s.changes.partitionCheck)
	}
	return s.changes.partitionCheck
}

func (s *simulation) runNodes(nodes []int32) {
	if s.large {
		s.runAhead(nodes)
		return
	}
	for _, node := range nodes {
		s.runNode(node)
	}
}

// runLastFlows runs a window in which the last flow may finish, and with it the run. The hosts
// go first, so that the ports' meters can be stopped at that very time before any has passed it.
func (s *simulation) runLastFlows(nodes []int32) {
	hosts := 0
	for i, node := range nodes {
		if int(node) < len(s.hosts) {
			nodes[i], nodes[hosts] = nodes[hosts], node
			hosts++
		}
	}
	s.runNodes(nodes[:hosts])
	if s.unfinished == 0 && s.cues == 0 {
		s.finishedAt = s.progressAt
		s.stopMeters(s.finishedAt)
	}
	s.runNodes(nodes[hosts:])
}

func (s *simulation) stopMeters(end units.Time) {
	for _, out := range s.ports {
		out.meter.Stop(end)
		for i := range out.queues {
			out.queues[i].Stop(end)
		}
	}
}

func (s *simulation) runNode(node int32) {
	for {
		e, ok := s.calendar.pop(node)
		switch {
		case !ok:
			return
		case e.at >= s.limit:
			s.countUnderWay(e)
		case int(node) < len(s.hosts):
			s.runHost(&s.hosts[node], e)
		default:
			s.runSwitch(&s.switches[int(node)-len(s.hosts)], e)
		}
	}
}

// watchForEnd ends a run that has no duration.
func (s *simulation) watchForEnd(now units.Time, idleHops int64) {
	switch {
	case s.unfinished == 0 && s.cues == 0 && s.source.NextStart() == units.Never:
		// The last ACKs, stops and unused credits are still on their way.
		s.limit = max(now, s.progressAt+4*s.setup.Network.Summary().RTT)
	case s.unfinished == 0:
		s.progressAt = max(s.progressAt, min(now, s.source.NextStart()))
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
