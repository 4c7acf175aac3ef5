// Package device is the built-in switch: a P4 pipeline that decides what happens to a packet, and a
// traffic manager that decides when it leaves. It has no clock and no I/O. The simulator drives it in
// virtual time, and Mininet's soft switch with real frames.
package device

import (
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/device/pipeline"
	"github.com/tinyq/tinyq/internal/device/trafficmanager"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/units"
)

// A Driver is the links and the clock around one Switch.
type Driver[O any] interface {
	// Transmit takes over a packet that is on a port's link from start to finish.
	Transmit(port, queue int, p *Packet[O], start, finish units.Time)
	// Queued is told of each change in the wire bytes that wait in a port's queue, Unmetered packets aside.
	Queued(port, queue int, now units.Time, change units.Bytes)
	// Wake asks for a call of Serve for a port at the given time.
	Wake(port int, at units.Time)
	// Overflowed is told of each packet that finds its queue full, and is shown its leading bytes.
	Overflowed(port int, head []byte)
	// Pause sends the frame, on a port's link from start to finish, that stops or resumes one of the neighbour's queues.
	Pause(port, queue int, paused bool, start, finish units.Time)
}

// Switch is one switch. The times given to it must never go back.
type Switch[O any] struct {
	Pipeline *pipeline.Switch
	Driver   Driver[O]
	Pool     *Pool[O]
	// Dropped counts the packets that went nowhere, and Copied those that cloning and multicast added.
	Dropped, Copied int64
	// Direct runs egress together with ingress, which is right only for a program that is [pipeline.Program.Direct].
	Direct bool
	// Cells, if set, admits packets as a chip's buffer does, and egress then sees depths in cells. The switch must not be Direct.
	Cells *trafficmanager.Cells
	// Pauses is nil unless a queue is lossless; see SetPauses.
	Pauses *trafficmanager.Pauses

	microseconds bool                               // the unit of the P4's clock; otherwise nanoseconds
	ports        []*trafficmanager.Port[*Packet[O]] // by number; a gap is nil
	passage      pipeline.Passage                   // of the packet being admitted
	copies       []*pipeline.Held
}

// SetTick sets the unit of the P4 program's clock, which is a nanosecond or a microsecond.
func (s *Switch[O]) SetTick(tick units.Time) {
	s.microseconds = tick == units.Microsecond
	s.Pipeline.SetTick(int64(tick))
}

// Ticks returns the P4 program's clock.
func (s *Switch[O]) Ticks(now units.Time) uint64 {
	if s.microseconds { // dividing by a constant is much quicker
		return uint64(now) / uint64(units.Microsecond)
	}
	return uint64(now) / uint64(units.Nanosecond)
}

// QueuesOf picks one port's settings out of a switch's.
func QueuesOf(port int, all []switchspec.Queue) (own []switchspec.Queue) {
	for _, queue := range all {
		if queue.Port == port {
			own = append(own, queue)
		}
	}
	return own
}

// AddPort gives the switch a port. queues may hold other ports' settings too.
func (s *Switch[O]) AddPort(number int, rate units.Rate, queues []switchspec.Queue) {
	for len(s.ports) <= number {
		s.ports = append(s.ports, nil)
	}
	s.ports[number] = trafficmanager.NewPort[*Packet[O]](rate, QueuesOf(number, queues))
}

// SetPort changes the rate and the queues' settings of a port that is at work.
func (s *Switch[O]) SetPort(number int, rate units.Rate, queues []switchspec.Queue, now units.Time) {
	s.ports[number].Set(rate, QueuesOf(number, queues))
	s.wake(number, now)
}

// ShapePort holds a port to a rate below its link's.
func (s *Switch[O]) ShapePort(number int, rate units.Rate, burst units.Bytes) {
	s.ports[number].Shape(rate, burst)
}

func (s *Switch[O]) hasPort(number int) bool { return number < len(s.ports) && s.ports[number] != nil }

// Arrive takes over a packet that has come in whole at a port.
func (s *Switch[O]) Arrive(p *Packet[O], in int, now units.Time) {
	switch {
	case s.Direct:
		s.forward(p, in, now)
	case s.Cells == nil && s.Pipeline.Splits(int(p.HeadLen)):
		s.admit(p, in, now)
	default:
		s.hold(p, in, now)
	}
}

// forward runs the whole program at once.
func (s *Switch[O]) forward(p *Packet[O], in int, now units.Time) {
	number, priority := s.Pipeline.Forward(p.Head(), int(p.Length), in, s.Ticks(now))
	switch {
	case !s.hasPort(number):
		s.Drop(p)
	case s.ports[number].Bypass(priority, now, p.Size()):
		s.Driver.Transmit(number, priority, p, now, s.ports[number].Occupy(now, p.Size()))
	case s.enqueue(number, priority, p, now):
		s.Serve(number, now)
	default:
		s.Driver.Overflowed(number, p.Head())
		s.Drop(p)
	}
}

// admit runs ingress on the packet itself. Most packets find their port idle, and go straight on to egress.
func (s *Switch[O]) admit(p *Packet[O], in int, now units.Time) {
	head, length, ticks := p.Head(), int(p.Length), s.Ticks(now)
	number, priority := s.Pipeline.Admit(head, length, in, ticks, &s.passage)
	p.Length -= int32(s.passage.Cut)
	if !s.hasPort(number) {
		s.Drop(p)
		return
	}
	out := s.ports[number]
	due := out.Due()
	s.passage.EnqueuedAt = ticks
	if due == units.Never && (s.Pauses == nil || s.Pauses.Indifferent(in, priority, p.Size())) && out.Bypass(priority, now, p.Size()) {
		s.send(number, priority, p, s.Pipeline.Release(head, length, ticks, &s.passage), now)
		return
	}
	s.passage.EnqueueDepth = out.Len(priority)
	pending := s.Pool.lend(p)
	pending.held, pending.passage = nil, s.passage
	switch {
	case !s.takesRoom(in, number, priority, p, now) || !s.enqueue(number, priority, p, now):
		s.Driver.Overflowed(number, head)
		s.Drop(p)
	case out.Due() != due: // otherwise the port has already asked to be woken
		s.Serve(number, now)
	}
}

// hold runs ingress on a copy of the packet, of which the program may make any number.
func (s *Switch[O]) hold(p *Packet[O], in int, now units.Time) {
	s.copies = s.Pipeline.Ingress(p.Head(), int(p.Length), in, s.Ticks(now), s.copies[:0])
	s.enqueueCopies(p, in, s.copies, now)
	if len(s.copies) == 0 {
		s.Drop(p)
		return
	}
	s.Copied-- // one of them is the packet itself
	s.Pool.Put(p)
}

// takesRoom enters a packet in the accounts of a switch that has Pauses, and reports false if there is no room for it.
func (s *Switch[O]) takesRoom(in, number, priority int, p *Packet[O], now units.Time) bool {
	if s.Pauses == nil {
		return true
	}
	p.egress.ticket = trafficmanager.Ticket{In: in, Out: number, Queue: priority, Size: s.Cells.Stored(p.Size())}
	return !s.ports[number].Full(priority) && s.admitLossless(p.egress.ticket, now)
}

// Drop counts and frees a packet.
func (s *Switch[O]) Drop(p *Packet[O]) {
	s.Dropped++
	s.Pool.Put(p)
}

// enqueue reports false if the packet's queue is full.
func (s *Switch[O]) enqueue(number, priority int, p *Packet[O], now units.Time) bool {
	if !s.ports[number].Enqueue(priority, p, p.Size()) {
		return false
	}
	if !p.Unmetered {
		s.Driver.Queued(number, priority, now, p.Size())
	}
	return true
}

// enqueueCopies queues a packet for each copy of original that the pipeline holds for egress.
func (s *Switch[O]) enqueueCopies(original *Packet[O], in int, copies []*pipeline.Held, now units.Time) {
	s.Copied += int64(len(copies))
	for _, held := range copies {
		if !s.hasPort(held.Port) {
			s.Pipeline.Discard(held)
			s.Dropped++
			continue
		}
		p, out := s.Pool.Get(), s.ports[held.Port]
		p.Owner, p.Label, p.Unmetered, p.Length = original.Owner, original.Label, original.Unmetered, int32(held.Length)
		depth, admitted := out.Len(held.Queue), true
		if s.Cells != nil {
			depth, admitted = s.Cells.Admit(held.Port, held.Queue, held.Red, p.Size())
		}
		pending := s.Pool.lend(p)
		pending.held, pending.passage.QueueState = held, pipeline.QueueState{EnqueuedAt: s.Ticks(now), EnqueueDepth: depth}
		if admitted && !s.takesRoom(in, held.Port, held.Queue, p, now) {
			if admitted = false; s.Cells != nil {
				s.Cells.Release(held.Port, held.Queue, p.Size())
			}
		}
		if admitted && s.enqueue(held.Port, held.Queue, p, now) {
			// The port is not served here and now, since its own egress may be what made these copies.
			s.Driver.Wake(held.Port, max(now, out.Due()))
			continue
		}
		s.Driver.Overflowed(held.Port, original.Head())
		s.Pipeline.Discard(held)
		s.Drop(p)
	}
}

// Due returns when a port next has a packet to send, or units.Never.
func (s *Switch[O]) Due(number int) units.Time { return s.ports[number].Due() }

// Serve starts a port's next packet if one is due, and asks to be woken for the one after.
func (s *Switch[O]) Serve(number int, now units.Time) {
	out := s.ports[number]
	if out.Due() <= now {
		p, priority := out.Dequeue(now)
		if !p.Unmetered {
			s.Driver.Queued(number, priority, now, -p.Size())
		}
		behind := out.Len(priority)
		if s.Cells != nil {
			s.Cells.Release(number, priority, p.Size())
			behind = s.Cells.Depth(number, priority)
		}
		resume := s.Pauses != nil && s.Pauses.Release(p.egress.ticket)
		var in int
		if resume {
			in = p.egress.ticket.In
		}
		kept := s.Direct || s.runEgress(p, behind, now)
		s.Pool.reclaim(p)
		if s.send(number, priority, p, kept, now); resume {
			s.sendPause(in, priority, false, now)
		}
	}
	if due := out.Due(); due != units.Never {
		s.Driver.Wake(number, due)
	}
}

// send gives a packet its turn on the link. As on BMv2, one that egress has dropped has a turn too: that of the shortest frame.
func (s *Switch[O]) send(number, priority int, p *Packet[O], kept bool, now units.Time) {
	if kept {
		if int32(p.HeadLen) > p.Length { // truncated
			p.SetHead(p.Head()[:p.Length], int(p.Length))
		}
		s.Driver.Transmit(number, priority, p, now, s.ports[number].Occupy(now, p.Size()))
		return
	}
	s.ports[number].Occupy(now, wire.FrameSize(0))
	s.Drop(p)
}

// runEgress reports false if the program drops the packet.
func (s *Switch[O]) runEgress(p *Packet[O], behind int, now units.Time) bool {
	passage := &p.egress.passage
	if passage.DequeueDepth = behind; p.egress.held == nil {
		return s.Pipeline.Release(p.Head(), int(p.Length)+passage.Cut, s.Ticks(now), passage)
	}
	result := s.Pipeline.Egress(p.egress.held, s.Ticks(now), passage.QueueState)
	p.SetHead(result.Head, result.Length)
	s.enqueueCopies(p, p.egress.ticket.In, result.Again, now)
	return !result.Dropped
}

// Waiting counts the packets in all queues.
func (s *Switch[O]) Waiting() (packets int) {
	for _, out := range s.ports {
		for priority := 0; out != nil && priority < trafficmanager.Priorities; priority++ {
			packets += out.Len(priority)
		}
	}
	return packets
}
