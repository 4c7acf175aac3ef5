package sim

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/units"
)

// conclude closes the meters of a run that stopped at now.
func (s *simulation) conclude(now units.Time) *measure.Outcome {
	o := &measure.Outcome{
		Switch: "builtin", End: cmp.Or(s.finishedAt, now), Hops: new(s.hops), Partial: now < s.limit,
		Exact: true, Tick: s.setup.Program.Tick,
	}
	if s.setup.Chip != nil {
		s.describePrediction(o)
	}
	reason := "still under way at the end of the duration"
	if errors.Is(s.failure, errStalled) {
		reason = "stalled"
	} else if errors.Is(s.failure, errDeadlock) {
		reason = "deadlocked"
	} else if o.Partial {
		reason = "the run was cut short"
	}
	s.stopMeters(o.End)
	if s.endPauses(o.End); s.backend.Watch != nil {
		s.backend.Watch.end()
	}
	o.LinkDrops = s.countLinkDrops()
	s.clerk.abandonActive(o.End, reason)
	for i := range s.hosts {
		o.Counts.Add(s.hosts[i].stack.Counts)
	}
	var uncounted uint64
	sh := s.shards[0]
	for i := range s.switches {
		d := &s.switches[i]
		for _, port := range s.setup.Switches[i].Ports {
			for _, class := range port.ByClass() {
				o.CreditBacklog = max(o.CreditBacklog, class.Credits.Backlog())
			}
		}
		s.failure = cmp.Or(s.failure, d.Pipeline.Faults())
		sh.packets.UnderWay += int64(d.Waiting())
		sh.packets.Dropped += d.Dropped
		sh.packets.Copied += d.Copied
		counters := sh.readCounters(d)
		for number := range d.ports {
			out := &d.ports[number]
			out.catchUp(now)
			s.readQueueCounters(d, number)
			if out.meter.Counters = counters(number); out.meter.Counters == nil && out.tailDrops != nil {
				uncounted += out.tailDrops.BufferDrops + out.tailDrops.UnscheduledDrops + out.tailDrops.CreditDrops
			}
		}
	}
	if uncounted > 0 {
		o.Warnings = append(o.Warnings, fmt.Sprintf("full queues dropped %d packets; the program has no counters for other drops", uncounted))
	}
	o.Failure, o.Packets = cmp.Or(s.hostErr(), s.failure, sh.breakdown.err), s.accountForPackets()
	return o
}

// accountForPackets adds up what every shard has counted, and the packets that are still on a link.
func (s *simulation) accountForPackets() *measure.Packets {
	var all measure.Packets
	for _, sh := range s.sharding.made {
		s.sharding.moving = sh.calendar.drain(s.sharding.moving[:0])
		for _, e := range s.sharding.moving {
			sh.countUnderWay(e)
		}
		all.Add(sh.packets)
	}
	return &all
}

// countUnderWay counts the packet of an event that will not run.
func (s *shard) countUnderWay(e event) {
	if e.packet != nil && e.rank != rankStart {
		s.packets.UnderWay++
	}
}

// Close implements runner.Session.
func (s *simulation) Close() error {
	failures := []error{s.saveTraces()}
	for out := range s.ports {
		failures = append(failures, out.in.Close(), out.out.Close())
	}
	return errors.Join(failures...)
}
