package sim

import (
	"fmt"
	"slices"

	"golang.org/x/sys/cpu"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/device"
	"github.com/tinyq/tinyq/internal/host/job"
	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/units"
)

// A shard runs some of the nodes, on one goroutine at a time. What they send to another shard's goes by mail, which is read in the next round.
type shard struct {
	sim   *simulation
	index uint8
	// held says that the current window's hosts have run, and its switches have not.
	held    bool
	parity  int     // of the last round that it has begun
	work    []int64 // the events that each node has had since the last look
	pool    device.Pool[*flow]
	scratch hosts.Packet
	tally
	packets measure.Packets

	mail      [2][]mailbox // by the round's parity, and then by the shard that it is for
	outbox    []mailbox    // this round's
	firstMail units.Time   // when the earliest event in it is due
	starting  []*flow      // those that its hosts open in this round
	notes     notes
	breakdown breakdown
	// paused holds since when each of its paused queues has been.
	paused   map[pausedQueue]units.Time
	calendar calendar

	debts debts
	_     cpu.CacheLinePad
}

type mailbox struct {
	events []event
	cues   []job.Cue
	_      cpu.CacheLinePad
}

// run takes the shard to the round's end, or as far as it can without knowing whether the run has finished.
func (s *shard) run() {
	c, r := &s.calendar, &s.sim.round
	if s.parity != r.parity {
		s.beginRound()
	}
	if s.held {
		s.held = false
		s.finishWindow(c.visits[s.hostVisits():])
	}
	for start := c.nextSlot(r.end); start < min(r.end, s.sim.limit); start = c.nextSlot(r.end) {
		hosts := 0
		if c.open(start, min(start+s.sim.window, r.end)); r.mayFinish {
			hosts = s.hostVisits()
			s.runVisits(c.visits[:hosts])
			if s.held = s.debts.flows.Load() == 0 && s.debts.cues.Load() == 0; s.held {
				return
			}
		}
		s.finishWindow(c.visits[hosts:])
	}
	s.checkInTime(s.firstMail, r.end)
}

// finishWindow runs the open window's remaining visits, among which are all of its switches'.
func (s *shard) finishWindow(visits []visit) {
	hops := s.hops
	s.runVisits(visits)
	if busy := s.sim.backend.Busy; busy != nil && s.hops > hops {
		busy(s.calendar.end, s.hops-hops)
	}
}

func (s *shard) beginRound() {
	r := &s.sim.round
	s.parity = r.parity
	if s.calendar.skipTo(r.start); len(s.sim.shards) > 1 {
		s.readMail(1 - r.parity)
		s.outbox, s.firstMail = s.mail[r.parity], units.Never
		s.pool.Spill()
	}
	for i, f := range s.starting {
		s.noteStart(f)
		carrier := s.pool.Get()
		carrier.Owner, s.starting[i] = f, nil
		s.calendar.add(event{at: f.spec.Start, packet: carrier, node: int32(f.spec.Host(f.spec.Opener())), rank: rankStart})
	}
	s.starting = s.starting[:0]
}

// hostVisits counts those of the open window, which come before its switches'.
func (s *shard) hostVisits() int {
	hosts, _ := slices.BinarySearchFunc(s.calendar.visits, len(s.sim.hosts), func(v visit, first int) int { return int(v.node) - first })
	return hosts
}

func (s *shard) runVisits(visits []visit) {
	c, hosts := &s.calendar, s.sim.hosts
	for i, v := range visits {
		if s.sim.large {
			s.prefetchFor(visits[i:])
		}
		if c.visit(v); int(v.node) < len(hosts) {
			s.visitHost(&hosts[v.node])
		} else {
			s.visitSwitch(&s.sim.switches[int(v.node)-len(hosts)])
		}
		s.work[v.node] += int64(v.to-v.from) + int64(len(c.soon))
	}
}

// send schedules an event at the far end of a cable.
func (s *shard) send(c *cable, at units.Time, p *packet, rank uint16) {
	e := event{at, p, c.peer, rank}
	if c.shard == s.index {
		s.calendar.addLater(e)
		return
	}
	box := &s.outbox[c.shard]
	box.events, s.firstMail = append(box.events, e), min(s.firstMail, at)
}

func (s *shard) readMail(parity int) {
	for _, from := range s.sim.shards {
		box := &from.mail[parity][s.index]
		if len(box.events)+len(box.cues) == 0 {
			continue
		}
		for _, e := range box.events {
			s.calendar.addLater(e)
		}
		for _, c := range box.cues {
			s.takeCue(c)
		}
		box.events, box.cues = box.events[:0], box.cues[:0]
	}
}

// checkInTime stops a run in which an event for another node is due before that node may have run to. It would give wrong figures.
func (s *shard) checkInTime(due, reached units.Time) {
	if due < reached {
		s.fail(0, fmt.Errorf("an event for %v was made for a node that may be at %v, which is a bug in tinyq; please report it with scenario.yaml", due, reached))
	}
}

// A breakdown is a failure at one node. Of several in an epoch, the run reports the lowest node's first, however it is cut.
type breakdown struct {
	err  error
	node int32
}

func (s *shard) fail(node int32, err error) { s.breakdown = s.breakdown.or(breakdown{err, node}) }

func (b breakdown) or(other breakdown) breakdown {
	if other.err != nil && (b.err == nil || other.node < b.node) {
		return other
	}
	return b
}
