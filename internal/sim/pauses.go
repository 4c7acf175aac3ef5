package sim

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/units"
)

// A pauseFrame travels in the rank of its event. Unlike a packet it is never lost, since a real pause that was would be sent again.
type pauseFrame struct {
	port, queue int // at the node that is to obey it
	paused      bool
}

func (f pauseFrame) rank() uint16 {
	rank := rankPause + 2*uint16(f.port*switchspec.MaxQueues+f.queue)
	if f.paused {
		rank++
	}
	return rank
}

// A pausedQueue is one class at a port of a switch or a host.
type pausedQueue struct {
	topology.End
	class int
}

func (d *switchNode) Pause(number, queue int, paused bool, start, finish units.Time) {
	out := &d.ports[number]
	out.meter.Send(start, finish)
	frame := pauseFrame{int(out.cable.rank - rankArrival), queue, paused}
	d.shard.send(&out.cable, finish+out.cable.delay, nil, frame.rank())
}

// notePause records a pause frame's arrival, and returns what it says.
func (s *shard) notePause(e event) pauseFrame {
	said := int(e.rank - rankPause)
	f := pauseFrame{said / 2 / switchspec.MaxQueues, said / 2 % switchspec.MaxQueues, said%2 == 1}
	q := pausedQueue{topology.End{Node: int(e.node), Port: f.port}, f.queue}
	if f.paused {
		s.paused[q] = e.at
	} else {
		sim, since := s.sim, s.paused[q]
		s.notes.later(func() { sim.recordPause(q, since, min(e.at, cmp.Or(sim.finishedAt, units.Never))) })
		delete(s.paused, q)
	}
	return f
}

func (s *simulation) anyPaused() bool {
	return slices.ContainsFunc(s.shards, func(sh *shard) bool { return len(sh.paused) > 0 })
}

// pausedQueues returns since when each has been.
func (s *simulation) pausedQueues() map[pausedQueue]units.Time {
	all := map[pausedQueue]units.Time{}
	for _, sh := range s.shards {
		maps.Copy(all, sh.paused)
	}
	return all
}

func (s *simulation) endPauses(end units.Time) {
	for q, since := range s.pausedQueues() {
		s.recordPause(q, since, end)
	}
}

func (s *simulation) recordPause(q pausedQueue, from, to units.Time) {
	if s.recorder.Pause(q.End, q.class, from, to); s.backend.Watch != nil {
		s.backend.Watch.pause(q, Span{from, to})
	}
}

var errDeadlock = errors.New("the network is deadlocked")

// findDeadlock returns an error that names a cycle of queues that will never resume, or nil.
//
// A pause ends only when a packet that it was for leaves the switch that sent it. So it looks for the
// largest set of paused queues in which all such packets, of every member, wait in other members.
func (s *simulation) findDeadlock(now units.Time) error {
	net := s.setup.Network
	s.deadlockCheck = now + 4*net.Summary().RTT
	paused, waitsFor := s.pausedQueues(), map[pausedQueue][]pausedQueue{}
	for q, since := range paused {
		// What was on the link when the pause began could still take another way out.
		if link := net.Port(q.End); !net.IsHost(q.Node) && now-since > link.Delay+s.lastFrameTime(q.End) {
			for _, port := range s.switches[link.Peer-net.Hosts].Pauses.Holders(link.PeerPort, q.class) {
				waitsFor[q] = append(waitsFor[q], pausedQueue{topology.End{Node: link.Peer, Port: port}, q.class})
			}
		}
	}
	for before := -1; len(waitsFor) != before; {
		before = len(waitsFor)
		maps.DeleteFunc(waitsFor, func(_ pausedQueue, holders []pausedQueue) bool {
			return slices.ContainsFunc(holders, func(holder pausedQueue) bool { return waitsFor[holder] == nil })
		})
	}
	if len(waitsFor) == 0 {
		return nil
	}
	return s.describeCycle(waitsFor, paused)
}

// lastFrameTime returns how long a full packet now takes to leave a switch's port.
func (s *simulation) lastFrameTime(end topology.End) units.Time {
	ports := s.changes.loaded[end.Node-len(s.hosts)].Ports
	port := ports[slices.IndexFunc(ports, func(p switchspec.Port) bool { return p.Number == end.Port })]
	return port.Rate.TimeFor(port.Full())
}

func (s *simulation) describeCycle(waitsFor map[pausedQueue][]pausedQueue, paused map[pausedQueue]units.Time) error {
	q := slices.MinFunc(slices.Collect(maps.Keys(waitsFor)), func(a, b pausedQueue) int { return cmp.Or(a.Node-b.Node, a.Port-b.Port, a.class-b.class) })
	var walk []pausedQueue
	for ; !slices.Contains(walk, q); q = waitsFor[q][0] {
		walk = append(walk, q)
	}
	var names []string
	var since units.Time
	for _, member := range append(walk[slices.Index(walk, q):], q) {
		names, since = append(names, s.setup.Network.PortName(member.Node, member.Port)), max(since, paused[member])
	}
	return fmt.Errorf("%w: since %v, class %s is paused at each of these ports until the next one sends: %s",
		errDeadlock, since, s.setup.Classes[q.class].Name, strings.Join(names, " > "))
}
