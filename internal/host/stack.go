// Package host is one host without its I/O: the applications, the endpoints
// of its flows, their timers and the NIC. The simulator and the UDP driver both
// drive it: hand it packets, poll it for packets, and come back at its deadline.
package host

import (
	"fmt"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/base/ring"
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

// Stack is one host. The times given to it must never go back.
type Stack struct {
	now       units.Time
	busyUntil units.Time
	byteTime  units.Time
	mss       units.Bytes
	timers    timerHeap
	senders   ring.Ring[*End] // those with something to send, in round-robin order
	burst     units.Bytes
	fifo      ring.Ring[outgoing] // packets made without waiting for the link, such as ACKs
	woken     ring.Ring[*End]
	credits   creditQueue
	scratch   hosts.Packet

	Counts   Counts
	host     hosts.Host
	nic      hosts.NIC
	observer Observer
	seed     uint64
	err      error
}

// maxPolls bounds what one end may send at one instant, to catch a transport that would send for ever.
const maxPolls = 1 << 16

// New returns a host that runs a resolved transport on a link of the given rate.
func New(transport hosts.Transport, rate units.Rate, seed uint64, observer Observer) (*Stack, error) {
	s := &Stack{nic: hosts.NIC{Rate: rate}, byteTime: rate.ByteTime(), seed: seed, observer: observer}
	s.host = transport.NewHost(&s.nic)
	if room := s.nic.HeaderRoom; room < 0 || room > hosts.MaxHeaderRoom {
		return nil, fmt.Errorf("the transport asks for %d B of header room; the limit is %d", room, hosts.MaxHeaderRoom)
	}
	s.mss = units.Bytes(wire.MSS - s.nic.HeaderRoom)
	if s.nic.Credits != nil {
		s.credits = newCreditQueue(*s.nic.Credits, rate)
	}
	return s, nil
}

// HeaderRoom is how much of each packet's Extra goes on the wire.
func (s *Stack) HeaderRoom() int { return s.nic.HeaderRoom }

// Jitter is the timing noise that a driver with none of its own should add to each packet.
func (s *Stack) Jitter() units.Time { return s.nic.Jitter }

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
	if p.Kind == hosts.Data && e.Role == Receiver {
		e.arrive(p.Seq)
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
// it fills p, whose Wire is then its size, and returns the end that sent it.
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
	}
	return e
}

// Deadline is when Poll next has work.
func (s *Stack) Deadline() units.Time {
	link := s.busyUntil
	if s.senders.Len() == 0 && s.fifo.Len() == 0 {
		link = max(link, s.credits.eligibleAt())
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
	for polls := 0; due <= s.now && (e.Role == Receiver || s.nic.Queue > 0 && polls < maxPolls); polls++ {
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
		if !e.ready {
			e.ready = true
			s.senders.Push(e)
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
