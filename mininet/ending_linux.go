package mininet

import (
	"cmp"
	"context"
	"errors"
	"os"
	"os/signal"
	"time"

	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/experiment/workload"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/units"
)

// An ending reports whether the run is over by now, and if so when it ended.
type ending func(now units.Time) (end units.Time, over bool, err error)

var errStalled = errors.New("the flows stopped making progress; see the drops in ports.csv and the switches' logs")

// A roll follows the flows as they start, and keeps those that a partition may cut off.
type roll struct {
	setup     *program.Setup
	source    *workload.Source
	lastStart units.Time
	doomed    []experiment.Doom
}

func (l *roll) advance(now units.Time) {
	for l.source.NextStart() <= now {
		spec, _ := l.source.Next()
		l.lastStart = spec.Start
		if doom, doomed := l.setup.DoomOf(&spec); doomed {
			l.doomed = append(l.doomed, doom)
		}
	}
}

// cutOff returns the cause if a flow that is past its deadline by a time is still unfinished.
func (l *roll) cutOff(by units.Time, hosts *hostGroup) error {
	for _, flow := range l.doomed {
		if flow.At < by && !hosts.hasFinished(flow.Flow) {
			return flow.Cause
		}
	}
	return nil
}

func (r *run) trafficOver() ending {
	e := r.setup
	duration, rtt := e.Scenario.Duration, e.Network.Summary().RTT
	r.tap.End = cmp.Or(duration, units.Never)
	flows := &r.flows
	*flows = roll{setup: e, source: e.Workload.Flows()}
	var lastChange units.Time
	if len(e.Changes) > 0 {
		lastChange = e.Changes[len(e.Changes)-1].At
	}
	// A job may be silent until it starts, and while it computes.
	var milestones int
	var lastJob, longestPause units.Time
	for _, j := range e.Workload.Jobs {
		milestones += j.Milestones
		lastJob, longestPause = max(lastJob, e.Scenario.Traffic[j.Pattern].Start), max(longestPause, j.Pause)
	}
	grace := r.clock.Span(500 * time.Millisecond) // for a host to say that a flow has finished
	return func(now units.Time) (units.Time, bool, error) {
		flows.advance(now)
		if err := cmp.Or(flows.cutOff(now-grace, &r.hosts), r.deadlock(now)); err != nil {
			return 0, true, err
		}
		finished, payload, latest := r.hosts.progress()
		if duration > 0 {
			r.report(float64(now) / float64(duration))
			return duration, now >= duration, nil
		}
		r.report(float64(payload) / max(1, r.demand.payload))
		if finished == r.demand.flows+milestones {
			// The last ACKs, stops and unused credits are still on their way.
			r.tap.End = latest
			return latest, now >= latest+4*rtt, nil
		}
		// Timeouts can hold a flow up for long, but not all flows from their very start. Nor is a flow stuck while its link may yet return.
		patience := max(2*units.Second, r.clock.Span(30*time.Second))
		if latest == 0 && len(e.Changes) == 0 {
			patience = max(200*rtt, r.clock.Span(10*time.Second))
		}
		underWay := finished < flows.source.Started() || len(e.Workload.Jobs) > 0 && flows.source.NextStart() == units.Never
		if underWay && now > max(latest, flows.lastStart, lastChange, lastJob)+longestPause+patience {
			return 0, true, errStalled
		}
		return 0, false, nil
	}
}

// deadlockAfter is how long no frame must have moved before a cycle of pauses counts as a deadlock, and not as a stall of the machine.
const deadlockAfter = 2 * time.Second

func (r *run) deadlock(now units.Time) error {
	if now < r.tap.Latest+r.slot()+r.clock.Span(deadlockAfter) {
		return nil
	}
	return r.tap.Deadlock()
}

func (r *run) report(done float64) {
	if r.Progress != nil {
		r.Progress(min(max(done, 0), 1))
	}
}

func (r *run) promptOver(ctx context.Context) ending {
	signal.Ignore(os.Interrupt) // from here on, Ctrl-C is for the command at the prompt
	left := make(chan error, 1)
	go func() { left <- r.network.prompt(ctx) }()
	return func(now units.Time) (units.Time, bool, error) {
		select {
		case err := <-left:
			return now, true, err
		default:
			return 0, false, nil
		}
	}
}
