package sim

import (
	"sync/atomic"

	"github.com/tinyq/tinyq/units"
)

// A round is a stretch of whole slots in which no shard can affect another, so that they run it side by side.
type round struct {
	start, end units.Time
	// parity picks the mailboxes that are written in it. The others are read.
	parity int
	// mayFinish says that the last flow may finish in it, and with that the run.
	mayFinish bool
}

// runEpoch runs the next epoch that has an event, and returns its end.
func (s *simulation) runEpoch() units.Time {
	start := s.nextSlot(min(s.limit, s.nextCheck(), s.progressAt+stallTime+s.setup.Scenario.Duration))
	end := start/epoch*epoch + epoch
	for start < min(end, s.limit) {
		if s.runRound(start, min(start+s.sharding.reach, end)); s.round.end == end {
			break
		}
		start = s.nextSlot(end)
	}
	return end
}

// nextSlot returns when the next slot with an event starts, looking no further than limit.
func (s *simulation) nextSlot(limit units.Time) units.Time {
	limit = min(limit, s.clerk.nextStart())
	for _, sh := range s.shards {
		limit = sh.calendar.nextSlot(min(limit, sh.firstMail))
	}
	return limit
}

func (s *simulation) runRound(start, end units.Time) {
	for s.clerk.nextStart() < end {
		s.launch(s.clerk.nextFlow())
	}
	s.round = round{start, end, 1 - s.round.parity, s.limit == units.Never && s.finishedAt == 0 && s.clerk.nextStart() == units.Never}
	if s.runShards(); !s.round.mayFinish {
		return
	}
	// The ports' meters must stop when the last flow finishes, and a shard that cannot rule that out has held its switches back.
	held, latest := false, s.progressAt
	for _, sh := range s.shards {
		held, latest = held || sh.held, max(latest, sh.progressAt)
	}
	if flows, cues := s.owed(); flows == 0 && cues == 0 {
		s.finishedAt = latest
		s.stopMeters(latest)
	}
	if s.round.mayFinish = false; held {
		s.runShards()
	}
}

func (s *simulation) runShards() {
	if len(s.shards) == 1 {
		s.shards[0].run()
		return
	}
	s.sharding.running.Store(int32(len(s.shards)))
	s.sharding.crew.Run()
}

// runTask is the crew's work in a round: each shard, and then the clerk, who has the core that is free first until the last is.
func (s *simulation) runTask(task int) {
	if task < len(s.shards) {
		s.shards[task].run()
		s.sharding.running.Add(-1)
		return
	}
	for more := true; more && s.sharding.running.Load() > 0; {
		more = s.clerk.doOneChore(s.round.end + epoch)
	}
}

// debts count what a host, or all of a shard's, must see done before a run with no duration may end.
// Another shard adds to them only what cannot be done within the round.
type debts struct {
	flows atomic.Int64 // that have started towards it, or for jobs their messages and the ACKs that it awaits
	cues  atomic.Int64 // posted, and not yet due
}

func (h *hostNode) oweFlows(change int64) {
	h.debts.flows.Add(change)
	h.shard.debts.flows.Add(change)
}

func (h *hostNode) oweCues(change int64) {
	h.debts.cues.Add(change)
	h.shard.debts.cues.Add(change)
}

func (s *simulation) owed() (flows, cues int64) {
	for _, sh := range s.shards {
		flows, cues = flows+sh.debts.flows.Load(), cues+sh.debts.cues.Load()
	}
	return flows, cues
}
