package mininet

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/mininet/internal/tap"
	"github.com/tinyq/tinyq/units"
)

// conclude lets the queues empty, reads the counters, and checks the run against them.
func (r *run) conclude() error {
	drained, err := r.drain()
	r.tap.Drained = drained
	err = cmp.Or(err, r.readCounters(func(i, j int, c *controller.PortCounters) { r.tap.Switches[i].Ports[j].Meter.Counters = c }))
	err = cmp.Or(err, r.readQueueCounters())
	var hops int64
	for _, sw := range r.tap.Switches {
		hops += sw.In
	}
	if missed := r.socket.Missed(); missed > 0 {
		r.warnf("the run fell behind: %d frames went unobserved, so queues are not reported and utilization is too low; raise --slowdown", missed)
		return err
	}
	r.outcome.Hops = &hops
	r.checkGaps()
	if drained && err == nil {
		err = r.checkLosses()
	}
	return err
}

// drain waits until no frame has moved for a while, so that those that were waiting at the end are seen to leave.
func (r *run) drain() (drained bool, err error) {
	quiet := 3*r.slot() + r.clock.Span(100*time.Millisecond)
	patience := r.clock.Span(2*time.Second + deadlockAfter)
	if !r.outcome.Partial {
		patience += 4*tap.LongestQueue(r.setup) + quiet
	}
	for start := r.clock.Now(); r.clock.Now() < start+patience && err == nil; time.Sleep(tick) {
		now := r.clock.Now()
		if err = r.observe(); err == nil {
			err = r.deadlock(now)
		}
		if now > max(start, r.tap.Latest)+quiet && !slices.ContainsFunc(r.tap.Ports, (*tap.Port).Paused) {
			return true, err
		}
	}
	return false, err
}

// slot is the longest that a queue that is being served can take for a packet.
func (r *run) slot() units.Time {
	return units.Second.Scale(1 / (r.demand.slowest * tap.LeastShare(r.setup)))
}

// checkGaps compares, at the worst port, how long frames waited with the backlog that the P4 saw.
func (r *run) checkGaps() {
	var worst *tap.Port
	var median, tail float64
	for _, port := range r.tap.Ports {
		if gap, ok := port.Gap(0.5); ok {
			if worst == nil || gap > median {
				worst, median = port, gap
			}
			p99, _ := port.Gap(0.99)
			tail = max(tail, p99)
		}
	}
	if !r.tap.Timed {
		return
	}
	if worst != nil {
		r.outcome.Checks["delay_gap_p50_packets"], r.outcome.Checks["delay_gap_p99_packets"] = median, tail
	}
	stalled := min(1, float64(r.tap.Stalled)/float64(max(1, r.outcome.End)))
	r.outcome.Checks["switch_stall_share"] = stalled
	if median > tolerableGap {
		r.warnf("at %s the real delay differs from the backlog that the P4 saw by %.1f packet times at the median, so it marked by the wrong queue; %s",
			worst.Name, median, r.advice())
	} else if stalled > tolerableStall {
		r.warnf("the switches fell behind for %.1f%% of the run; %s", 100*stalled, r.advice())
	}
}

func (r *run) advice() string {
	if r.tools.bmv2 != "" {
		return "raise --slowdown, and check that BMv2 was built without logging"
	}
	return "raise --slowdown"
}

// checkLosses compares the frames that the tap saw enter and leave each switch with the program's counters.
func (r *run) checkLosses() (err error) {
	var unseen, vanished, uncounted int64
	for i, sw := range r.tap.Switches {
		if len(sw.Ports) == 0 || sw.Ports[0].Meter.Counters == nil || !r.setup.Program.Managed {
			uncounted += max(0, sw.In-sw.Out)
			continue
		}
		var admitted, dropped uint64
		for _, port := range sw.Ports {
			c := port.Meter.Counters
			admitted += c.Packets
			dropped += c.DataDrops + c.UnscheduledDrops + c.CreditDrops + c.NoRouteDrops + c.TTLDrops
		}
		unseen += max(0, sw.In-int64(admitted+dropped))
		gone := max(0, int64(admitted)-sw.Out)
		// A user's egress may drop, and a user at the prompt may take a link down.
		if vanished += gone; gone > 0 && r.devices[i].program.Stock && r.Prompt == nil && r.setup.Lossless() {
			err = fmt.Errorf("%s had no room for %d packets of a lossless class, since its pauses took effect too late; %s", r.devices[i].name, gone, r.advice())
		} else if gone > 0 && r.devices[i].program.Stock && r.Prompt == nil {
			err = fmt.Errorf("%d packets that %s admitted never left it, so the P4 program's booking register no longer matches its queues; %s",
				gone, r.devices[i].name, r.advice())
		}
	}
	if uncounted > 0 {
		r.warnf("%d frames entered a switch and did not leave; the program has no counters that say why", uncounted)
		return err
	}
	r.outcome.Checks["lost_in_switches"] = float64(unseen + vanished)
	if unseen > 0 {
		r.warnf("%d packets were lost before the P4 program saw them; %s", unseen, r.advice())
	}
	if vanished > 0 && err == nil {
		r.warnf("%d packets that ingress admitted never left: egress dropped them, or they were lost outside the P4 program", vanished)
	}
	return err
}
