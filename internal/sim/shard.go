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
		s.runNodes(c.active[s.activeHosts():])
	}
	for start := c.nextWindow(r.end); start < min(r.end, s.sim.limit); start = c.nextWindow(r.end) {
		end, hops := c.open(start), s.hops
		if r.mayFinish {
			hosts := s.activeHosts()
			s.runNodes(c.active[:hosts])
			if s.held = s.debts.flows.Load() == 0 && s.debts.cues.Load() == 0; s.held {
				return
			}
			s.runNodes(c.active[hosts:])
		} else {
			s.runNodes(c.active)
		}
		if busy := s.sim.backend.Busy; busy != nil && s.hops > hops {
			busy(end, s.hops-hops)
		}
	}
	s.checkMail()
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

// activeHosts counts the hosts in the current window, which come before its switches.
func (s *shard) activeHosts() int {
	hosts, _ := slices.BinarySearch(s.calendar.active, int32(len(s.sim.hosts)))
	return hosts
}

func (s *shard) runNodes(nodes []int32) {
	if s.sim.large {
		s.runAhead(nodes)
		return
	}
	for _, node := range nodes {
		s.runNode(node)
	}
}

func (s *shard) runNode(node int32) {
	c, hosts, limit := &s.calendar, s.sim.hosts, s.sim.limit
	start, events := c.start(), int64(0)
	for next := c.pop(node); next != nil; next = c.pop(node) {
		switch e := next.event(start); {
		case e.at >= limit:
			s.countUnderWay(e)
		case int(node) < len(hosts):
			s.runHost(&hosts[node], e)
		default:
			s.runSwitch(&s.sim.switches[int(node)-len(hosts)], e)
		}
		events++
	}
	s.work[node] += events
}

// send schedules an event at the far end of a cable.
func (s *shard) send(c *cable, at units.Time, p *packet, rank uint16) {
	e := event{at, p, c.peer, rank}
	if c.shard == s.index {
		s.calendar.add(e)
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
			s.calendar.add(e)
		}
		for _, c := range box.cues {
			s.takeCue(c)
		}
		box.events, box.cues = box.events[:0], box.cues[:0]
	}
}

// checkMail stops a run in which mail came too late to be in order, as that would give wrong figures.
func (s *shard) checkMail() {
	if end := s.sim.round.end; s.firstMail < end {
		s.fail(0, fmt.Errorf("an event for %v crossed between cores that run apart until %v; run with --cores 1, and report this", s.firstMail, end))
	}
}

// A breakdown is a failure at one node. Of several, the run reports the same one however it is cut.
type breakdown struct {
	err    error
	window int64
	node   int32
}

func (s *shard) fail(node int32, err error) {
	s.breakdown = s.breakdown.orEarlier(breakdown{err, s.calendar.window, node})
}

func (b breakdown) orEarlier(other breakdown) breakdown {
	if other.err != nil && (b.err == nil || other.window < b.window || other.window == b.window && other.node < b.node) {
		return other
	}
	return b
}
