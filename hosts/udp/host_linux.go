// Package udp runs one host of a scenario on UDP sockets, with the stack and transports that the simulator runs.
//
// The stack lives in scenario time, a little behind the clock. A packet arrives when the kernel
// stamped it, and is held until it would have reached the first switch, so a late wake-up costs
// nothing unless a packet was due to leave.
package udp

import (
	"cmp"
	"context"
	"net/netip"
	"time"

	"golang.org/x/sys/unix"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/experiment/workload"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/live/journal"
	"github.com/tinyq/tinyq/internal/live/realtime"
	"github.com/tinyq/tinyq/units"
)

// Config says which host to be.
type Config struct {
	Experiment *experiment.Experiment
	Index      int
	// Addresses are those of all the scenario's hosts.
	Addresses []netip.Addr
	// Interface, if set, is the only one used.
	Interface string
	// AddDelay makes the host add its links' delay to each packet, for links that have none of their own, such as veths.
	AddDelay bool
	// ObeyPauses makes the host do what a NIC does with pause frames, for links that pass them on, such as veths. It needs root.
	ObeyPauses bool
	Journal    *journal.Writer
	// Pipes is a folder that the hosts share, in which they make named pipes to tell each other of their jobs. Only jobs need it.
	Pipes string
}

// Host is one host and its sockets.
type Host struct {
	config  Config
	sockets *sockets
	stack   *host.Stack
	pauses  *pauses // nil unless the host obeys them
	stage   *stage
	course  *realtime.Course
	uplink  *topology.Port
	clock   realtime.Clock
	now     units.Time // the time that the stack has reached

	source *workload.Source
	flows  map[flowKey]*flow
	starts realtime.Line[*flow]
	inbox  realtime.Line[datagram]
	outbox realtime.Line[datagram]

	// hold is the least time from the stack's sending a packet to its leaving, and from one's arrival to the stack's seeing it.
	hold units.Time
	// grace is how late a packet may leave and still count as on time.
	grace      units.Time
	sent, late int64
	// stalled is the time for which the host had work and did not run.
	stalled, lastTurn units.Time
}

type datagram struct {
	flow   *flow
	packet hosts.Packet
}

// Open binds the host's port, so that it misses nothing once the others start.
func Open(c Config) (h *Host, err error) {
	e := c.Experiment
	h = &Host{config: c, course: realtime.NewCourse(e), uplink: e.Network.Uplink(c.Index), source: e.Workload.Flows(), flows: map[flowKey]*flow{}}
	if c.AddDelay {
		h.hold = h.uplink.Delay
	}
	if h.stack, err = host.New(e.HostConfig(c.Index), observer{c.Journal, h}); err != nil {
		return nil, err
	}
	if h.sockets, err = openSockets(c.Addresses[c.Index], c.Interface, e.Network.Packet); err != nil {
		return nil, err
	}
	if err := h.openStage(); err != nil {
		h.Close()
		return nil, err
	}
	if c.ObeyPauses {
		if h.pauses, err = openPauses(h.sockets.poller); err != nil {
			h.Close()
			return nil, err
		}
	}
	return h, nil
}

// Close releases the sockets. Until then, packets still under way draw no ICMP error.
func (h *Host) Close() {
	h.stage.close()
	if h.sockets.close(); h.pauses != nil {
		_ = unix.Close(h.pauses.fd)
	}
}

// Run carries the host's flows until ctx ends or the scenario's duration is over.
func (h *Host) Run(ctx context.Context, clock realtime.Clock) error {
	h.clock = clock
	h.setGrace()
	defer h.count()
	limit := cmp.Or(h.config.Experiment.Scenario.Duration, units.Never)
	for ctx.Err() == nil {
		now := clock.Now()
		if err := h.expect(now); err != nil {
			return err
		}
		h.stage.listen()
		if err := h.sockets.receive(h.arrive); err != nil {
			return err
		}
		if err := h.receivePauses(); err != nil {
			return err
		}
		h.noteStall(min(now, limit))
		h.advance(min(now, limit-1), now)
		if err := cmp.Or(h.stack.Err(), h.stage.err); err != nil {
			return err
		}
		if err := h.release(); err != nil {
			return err
		}
		if now >= limit && h.outbox.Due() == units.Never {
			break
		}
		h.sleep(limit)
	}
	return nil
}

func (h *Host) count() {
	for _, f := range h.flows {
		h.config.Journal.Mark(f.spec.ID, h.now, f.end.Marks())
	}
	h.config.Journal.Count(journal.Totals{Counts: h.stack.Counts, Sent: h.sent, Late: h.late, Lost: h.sockets.lost, Stalled: int64(h.stalled)})
}

func (h *Host) noteStall(now units.Time) {
	due := min(h.outbox.Due(), min(h.nextEvent(), now)+h.hold)
	if overdue := now - max(due, h.lastTurn); overdue > h.grace {
		h.stalled += overdue
	}
	h.lastTurn = now
}

func (h *Host) nextEvent() units.Time {
	return min(h.course.Due(), h.pauses.due(), h.starts.Due(), h.inbox.Due(), h.stage.player.Due(), h.stack.Deadline())
}

// advance runs the stack up to a time.
func (h *Host) advance(to, now units.Time) {
	// A host that has fallen far behind skips the time that it missed. Catching up would send a burst that no NIC could.
	oldest := min(to, now-h.hold-2*h.grace)
	for at := h.nextEvent(); at <= to && h.now <= to && h.stack.Err() == nil; at = h.nextEvent() {
		h.now = max(h.now, at)
		switch at {
		case h.course.Due():
			h.follow(at)
		case h.pauses.due():
			h.obey()
		case h.inbox.Due():
			_, d := h.inbox.Pop()
			h.stack.Receive(h.now, &d.flow.end, &d.packet)
			h.stage.checkAcknowledged(h.now, d.flow)
		case h.starts.Due():
			_, f := h.starts.Pop()
			h.stack.Start(h.now, &f.end)
		case h.stage.player.Due():
			h.stage.player.Run(h.now)
		default:
			h.now = max(h.now, oldest)
			h.poll()
		}
	}
}

// follow takes up the network's new rates and routes.
func (h *Host) follow(now units.Time) {
	h.course.Advance(now)
	before := h.uplink.Rate
	if h.uplink = h.course.Network.Uplink(h.config.Index); h.uplink.Rate != before {
		h.stack.SetRate(h.uplink.Rate)
		h.setGrace()
	}
}

func (h *Host) setGrace() {
	h.grace = max(3*h.uplink.Rate.TimeFor(h.course.Network.Packet), h.clock.Span(250*time.Microsecond))
}

func (h *Host) poll() {
	var d datagram
	end := h.stack.Poll(h.now, &d.packet)
	if end == nil {
		return
	}
	d.flow = end.Owner.(*flow)
	due := h.now
	if h.config.AddDelay {
		due += h.uplink.Transit(d.packet.Wire)
	}
	h.outbox.Push(due, d)
}

// release sends the packets that are due.
func (h *Host) release() error {
	for now := h.clock.Now(); h.outbox.Due() <= now; now = h.clock.Now() {
		due, d := h.outbox.Pop()
		if h.sent++; now-due > h.grace {
			h.late++
		}
		if err := h.sockets.send(d.flow.key.local, d.flow.key.peer, &d.packet, h.stack.HeaderRoom(&d.flow.spec)); err != nil {
			return err
		}
	}
	return nil
}

// arrive queues a datagram for the stack. It ignores one that belongs to no flow.
func (h *Host) arrive(key flowKey, payload []byte, arrival realtime.Arrival) {
	if h.flows[key] == nil {
		h.stage.listen() // a job may have started the flow just now
	}
	d := datagram{flow: h.flows[key]}
	if d.flow == nil || !wire.ParseHeader(payload, len(payload), arrival.TOS, &d.packet, h.stack.HeaderRoom(&d.flow.spec)) {
		return
	}
	d.packet.Hops = wire.HopsOf(arrival.TTL)
	f, due := d.flow, h.clock.At(arrival.Stamp)
	if h.config.AddDelay {
		due += f.restOfTheWay(h.course, d.packet.Wire)
	}
	f.lastArrival = max(f.lastArrival, due) // or a short packet could pass a long one
	h.inbox.Push(f.lastArrival, d)
}

// sleep waits until a packet may have to leave. What arrives meanwhile wakes it only if that could be sooner.
func (h *Host) sleep(limit units.Time) {
	wake, now := h.outbox.Due(), h.clock.Now()
	if next := h.nextEvent(); next < limit {
		wake = min(wake, next+h.hold)
	}
	if now < limit {
		wake = min(wake, limit)
	}
	if wake != units.Never || now < limit {
		h.sockets.waiter.Wait(h.clock.Until(wake), wake > now+2*h.hold)
	}
}
