// Package host is one host without its I/O: the applications, the endpoints
// of its flows, their timers and the NIC. The simulator and the UDP driver both
// drive it: hand it packets, poll it for packets, and come back at its deadline.
package host

import (
	"fmt"
	"slices"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/base/ring"
	"github.com/tinyq/tinyq/internal/base/tokenbucket"
	"github.com/tinyq/tinyq/internal/base/turns"
	"github.com/tinyq/tinyq/internal/host/dscp"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/units"
)

// Observer is told what the applications see.
type Observer interface {
	// Arrived is told of each data packet once, when it first reaches the receiver, in order or not.
	Arrived(e *End, now units.Time, seq uint32, payload units.Bytes)
	Completed(e *End, m Message)
	// Lost is told of each retransmission and timeout, and of the message that it belongs to.
	Lost(e *End, now units.Time, message int, losses Losses)
	Traced(e *End, now units.Time, name string, value float64)
}

// A Speaker is a resolved transport in one class.
type Speaker struct {
	Name      string
	Transport hosts.Transport
	Class     int
}

// Config describes a host.
type Config struct {
	Speakers []Speaker
	// Classes may be nil if there is only one.
	Classes switchspec.Classes
	Rate    units.Rate
	Packet  units.Bytes // a full one on the wire
	Seed    uint64
	// Paths is nil if there is only one between any two hosts.
	Paths PathFinder
}

// Stack is one host. The times given to it must never go back.
type Stack struct {
	now       units.Time
	busyUntil units.Time
	byteTime  units.Time
	timers    timerHeap
	// waiting, paused and credited have a bit for each lane: that it has packets or senders, that it is paused, and that it has credits.
	waiting, paused, credited uint8
	lanes                     []lane
	woken                     ring.Ring[*End]
	first                     [1]lane // holds lanes if there is only one
	// control is the queue of ACKs that go first and never pause.
	control ring.Ring[outgoing]
	classes switchspec.Classes
	scratch hosts.Packet

	creditShaper tokenbucket.Bucket
	credits      *switchspec.CreditMeter
	// turns and creditTurns are nil if there is only one class.
	turns, creditTurns *turns.Turns

	// ReadySince is when the packet that Poll last returned was ready for the link.
	ReadySince units.Time
	Counts     Counts
	speakers   []speaker
	observer   Observer
	findPaths  PathFinder
	seed       uint64
	err        error
}

// A speaker is a transport at work on this host.
type speaker struct {
	mss units.Bytes
	// control and highest are its class's Control and Higher.
	control bool
	highest uint8
	nic     hosts.NIC
	host    hosts.Host
	ranking ranking
}

// maxPolls bounds what one end may send at one instant, to catch a transport that would send for ever.
const maxPolls = 1 << 16

// New returns a host.
func New(c Config, observer Observer) (*Stack, error) {
	s := &Stack{speakers: make([]speaker, len(c.Speakers)), classes: c.Classes, seed: c.Seed, observer: observer, findPaths: c.Paths}
	contended := len(c.Speakers) > 1 || slices.ContainsFunc(c.Classes, func(class switchspec.Class) bool { return class.Lossless })
	for i, given := range c.Speakers {
		sp := &s.speakers[i]
		sp.nic = hosts.NIC{Rate: c.Rate, Packet: c.Packet, Contended: contended}
		if c.Classes != nil {
			sp.control, sp.highest = c.Classes[given.Class].Control, uint8(c.Classes[given.Class].Higher)
		}
		sp.host = given.Transport.NewHost(&sp.nic)
		if room := sp.nic.HeaderRoom; room < 0 || room > hosts.MaxRoom {
			return nil, fmt.Errorf("the transport asks for %d B of header room; the limit is %d", room, hosts.MaxRoom)
		}
		sp.mss = wire.PayloadOf(c.Packet) - units.Bytes(sp.nic.HeaderRoom)
		if sp.nic.Credits != nil && s.credits == nil {
			s.credits = new(*sp.nic.Credits)
			s.credits.Packet = c.Packet
		}
	}
	if s.lanes = s.first[:]; len(c.Classes) > 1 {
		var standing []turns.Queue
		for _, class := range c.Classes {
			standing = append(standing, turns.Queue{Level: class.Priority, Weight: class.Weight})
		}
		s.lanes, s.turns, s.creditTurns = make([]lane, len(c.Classes)), turns.New(standing), turns.New(standing)
	}
	s.SetRate(c.Rate)
	return s, nil
}

// HeaderRoom is how much of each packet's Extra goes on the wire for a flow.
func (s *Stack) HeaderRoom(flow *Spec) int { return s.speakers[flow.Speaker].nic.HeaderRoom }

// Jitter is the timing noise that a driver with none of its own should add to each of a flow's packets.
func (s *Stack) Jitter(flow *Spec) units.Time { return s.speakers[flow.Speaker].nic.Jitter }

// Err returns the first breach of the Endpoint contract. The flow at fault is no longer polled.
func (s *Stack) Err() error { return s.err }

// Start opens the end that sends a flow's first packet.
func (s *Stack) Start(now units.Time, e *End) {
	s.now = now
	e.open(s)
	s.review(e)
	s.reviewWoken()
}

// Receive hands an end a packet, and opens the end if this is its first.
func (s *Stack) Receive(now units.Time, e *End, p *hosts.Packet) {
	s.now = now
	if !e.Opened() {
		e.open(s)
	}
	if p.ECN == hosts.CE {
		s.Counts.Marked++
	}
	if p.Priority = 0; e.Spec.Class != 0 || e.speaker.highest > 0 {
		kind, _, priority := dscp.Split(uint8(p.Class), s.classes)
		p.Class, p.Priority = hosts.Class(kind), priority
	}
	if p.Kind == hosts.Data && e.Role == Receiver {
		if p.ECN == hosts.CE {
			e.marks++
		}
		if !e.discards {
			e.arrive(p.Seq)
		}
	}
	switch p.Kind {
	case hosts.Request:
		e.serve(p)
	case hosts.Credit:
		s.Counts.Credits++
		fallthrough
	default:
		e.endpoint.Receive(now, p)
	}
	if e.Traced {
		s.trace(e)
	}
	s.review(e)
	s.reviewWoken()
}

func (s *Stack) trace(e *End) {
	if tracer, ok := e.endpoint.(hosts.Tracer); ok {
		tracer.Trace(func(name string, value float64) { s.observer.Traced(e, s.now, name, value) })
	}
}

// Poll runs the timers that are due. If a packet starts onto the link at now,
// it fills p, whose Wire is then its size and whose Class its DSCP, and returns the end that sent it.
func (s *Stack) Poll(now units.Time, p *hosts.Packet) *End {
	s.now = now
	for s.timers.earliest() <= now {
		s.review(s.timers.pop())
		s.reviewWoken()
		if len(s.timers.heap) > manyTimers {
			s.timers.prefetch()
		}
	}
	if now < s.busyUntil {
		return nil
	}
	e := s.nextPacket(p)
	if e != nil {
		s.busyUntil = now + s.byteTime*units.Time(p.Wire)
		if priority := min(p.Priority, e.speaker.highest); priority > 0 {
			p.Class = hosts.Class(dscp.Raised(uint8(p.Class), priority))
		} else {
			p.Class = hosts.Class(dscp.Of(uint8(p.Class), int(e.Spec.Class)))
		}
	}
	return e
}

// Deadline is when Poll next has work.
func (s *Stack) Deadline() units.Time {
	link := s.busyUntil
	switch {
	case s.waiting&^s.paused != 0 || s.control.Len() > 0:
	case s.credited == 0:
		return s.timers.earliest()
	default:
		_, eligible := s.nextCredit()
		link = max(link, eligible)
	}
	return min(link, s.timers.earliest())
}

// review acts on an end's deadline: a receiver sends at once, and so does a sender
// whose NIC has a queue. Any other sender gets in line for the link.
func (s *Stack) review(e *End) {
	if e.appDue <= s.now {
		e.runApplication()
	}
	due := e.endpoint.Deadline()
	// If a sender's window is larger than maxPolls, the rest of it waits for the link like any other sender's.
	for polls := 0; due <= s.now && (e.Role == Receiver || e.speaker.nic.Queue > 0 && polls < maxPolls); polls++ {
		s.scratch = hosts.Packet{}
		sent := e.endpoint.Poll(s.now, &s.scratch)
		if sent {
			s.enqueue(e, &s.scratch)
		}
		if due = e.endpoint.Deadline(); due <= s.now && (!sent || polls == maxPolls) {
			s.blame(e)
			return
		}
	}
	if due <= s.now {
		if e.ranked != nil {
			e.speaker.ranking.place(e)
		}
		if !e.ready {
			e.ready, e.readySince = true, s.now
			s.lanes[e.Spec.Class].senders.Push(e)
			s.waiting |= 1 << e.Spec.Class
		}
		if e.appDue == units.Never {
			return
		}
		due = units.Never
	}
	s.timers.arm(e, min(due, e.appDue))
}

func (s *Stack) reviewWoken() {
	for s.woken.Len() > 0 {
		e := s.woken.Pop()
		e.woken = false
		s.review(e)
	}
}

func (s *Stack) blame(e *End) {
	if s.err == nil {
		s.err = fmt.Errorf("flow %d at %v: %T stays due however often it is polled; its Deadline must move past now", e.Spec.ID, s.now, e.endpoint)
	}
}
