package tap

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host/dscp"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/live/pfc"
	"github.com/tinyq/tinyq/internal/live/realtime"
	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/internal/results/pcap"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/mininet/internal/frames"
	"github.com/tinyq/tinyq/units"
)

// Tap follows frames through every switch of a network.
type Tap struct {
	Switches []*Switch
	// Ports holds the ports of each switch in turn. A frame's Index is a position in it.
	Ports []*Port
	// End is where measuring stops. Set it as soon as it is known.
	End units.Time
	// Latest is when the last frame was seen.
	Latest units.Time
	// Stalled is the time for which some frame was far behind the schedule that the P4 program had for it, or
	// else waited at an idle link. It is known only if Timed.
	Stalled units.Time
	Timed   bool
	// Err is the first failure to write a capture.
	Err error
	// Marked counts the packets that left for their host with CE, kernel TCP's included.
	Marked int64
	// Drained says that no frame is left in a switch. Clear it before Close if some may be.
	Drained bool

	recorder    *measure.Recorder
	classes     switchspec.Classes
	packet      units.Bytes
	clock       realtime.Clock
	longestWait units.Time
	sweptAt     units.Time
	stalledAt   units.Time
	managed     bool
	acksApart   bool
}

// Switch counts one switch's frames.
type Switch struct {
	Ports   []*Port
	In, Out int64
	inside  map[identity]arrival
}

// identity recognizes a frame by the fields that a switch does not change, even if it trims the frame or writes a record:
// the IPv4 id, protocol and addresses, and the ports.
type identity [15]byte

type arrival struct {
	at       units.Time
	reported units.Time // by the switches before this one
}

// Snap is how much of each frame Observe needs.
const Snap = 96

// New gives every port a meter and starts the scenario's captures. acksApart says that ACKs have a queue of their own.
func New(e *program.Setup, r *measure.Recorder, clock realtime.Clock, acksApart bool) (t *Tap, err error) {
	t = &Tap{
		End: units.Never, Drained: true, recorder: r, clock: clock, classes: e.Classes, packet: e.Network.Packet,
		managed: e.Program.Managed, acksApart: acksApart,
	}
	byEnd := map[topology.End]*Port{}
	for i, node := range e.Network.Switches() {
		sw := &Switch{inside: map[identity]arrival{}}
		for j, link := range node.Ports {
			end := topology.End{Node: e.Network.Hosts + i, Port: link.Number}
			p := &Port{
				Name: e.Network.PortName(end.Node, link.Number), Number: link.Number, owner: sw, gaps: map[int]int64{},
				host: e.Network.Nodes[link.Peer].Station.IP, peerEnd: topology.End{Node: link.Peer, Port: link.PeerPort}, rates: ratesOf(e, end), delay: link.Delay,
			}
			// A queue that shares its link, or whose link pauses or changes its rate, drains at no rate that the program knows.
			p.steady = len(p.rates) == 1 && !e.Lossless() && (len(e.Classes) == 1 && !t.overtaken() || acksApart)
			r.Watch(i, j, &p.Meter)
			if e.Counted() {
				p.Queues = make([]measure.Queue, len(e.Classes))
				r.WatchQueues(i, j, p.Queues)
			}
			if e.Captures(p.Name) {
				if p.in, p.out, err = pcap.CreateBoth(r.Dir(), p.Name); err != nil {
					_ = t.Close(false)
					return nil, err
				}
			}
			sw.Ports, t.Ports, byEnd[end] = append(sw.Ports, p), append(t.Ports, p), p
		}
		t.Switches = append(t.Switches, sw)
	}
	for _, p := range t.Ports {
		p.peer = byEnd[p.peerEnd]
	}
	t.longestWait = 2*LongestQueue(e) + 8*e.Network.Summary().RTT + clock.Span(2*time.Second)
	if e.Lossless() || t.overtaken() || slices.ContainsFunc(e.Classes, func(c switchspec.Class) bool { return c.Priority != e.Classes[0].Priority }) {
		t.longestWait += clock.Span(5 * time.Minute) // no wait is too long, but memory has an end
	}
	return t, nil
}

// overtaken reports whether a class's data can wait for later frames of its own: those of a higher priority, or of a control queue that takes time on the link.
func (t *Tap) overtaken() bool {
	return t.classes.Prioritized() >= 0 || t.classes.HasControl() && !t.acksApart
}

// Observe takes the frames in the order in which they were stamped.
func (t *Tap) Observe(f *frames.Frame) {
	p, at := t.Ports[f.Index], max(0, t.clock.At(f.Stamp))
	capture := p.in
	if f.Outgoing {
		capture = p.out
	}
	switch request, isPause := pfc.Parse(f.Head); {
	case isPause && f.Outgoing:
		p.asked.Take(at, request, p.rate(at), p.noteHold)
	case isPause:
	case f.Outgoing:
		t.Latest = max(t.Latest, at)
		t.leave(p, f, at)
	default:
		t.Latest = max(t.Latest, at)
		p.owner.In++
		if id, ok := identify(f); ok {
			p.owner.inside[id] = arrival{at, t.reported(f)}
		}
	}
	if capture != nil {
		capture.Write(at, f.Head, f.Length)
		t.Err = cmp.Or(t.Err, capture.Err())
	}
	if at > t.sweptAt+t.longestWait {
		t.sweep(at)
	}
}

func identify(f *frames.Frame) (id identity, ok bool) {
	ip := f.IPv4()
	if ip == nil {
		return id, false
	}
	id[0], id[1], id[2] = ip[4], ip[5], ip[9]
	copy(id[3:], ip[12:20])
	copy(id[11:], f.Segment())
	return id, true
}

func (t *Tap) reported(f *frames.Frame) units.Time {
	backlog, _ := controller.ReportedBacklog(f.Head)
	return backlog.Scale(1 / t.clock.Slowdown)
}

func (t *Tap) leave(p *Port, f *frames.Frame, at units.Time) {
	p.owner.Out++
	if ip := f.IPv4(); f.Marked() && at < t.End && netip.AddrFrom4([4]byte(ip[16:])) == p.host {
		t.Marked++
	}
	size := wire.FrameSize(f.Length)
	departure := change{class: noClass, sending: p.rate(at).ByteTime() * units.Time(size)}
	kind, class := f.Class(t.classes)
	if t.holdsData(kind, class) {
		departure.class = class
	}
	id, _ := identify(f)
	came, seen := p.owner.inside[id] // it stays there, for a program may make copies
	switch {
	case !seen:
		p.strangers++
	case t.holdsData(kind, class):
		p.followed++
		p.changes.Push(min(came.at, at), change{class: class, queue: size})
		departure.queue = -size
		if _, reports := controller.ReportedBacklog(f.Head); reports && p.steady {
			// The program reports the time at the link's rate, and BMv2 gives each class only its share of that.
			share := t.classes.FixedShare(class)
			t.compare(p, share, at, came.at+(t.reported(f)-came.reported).Scale(1/share))
		} else if !p.steady && !t.acksApart {
			// The built-in switch never leaves a link idle while a frame that may go is waiting.
			t.noteStall(p, 1, at, max(came.at, p.freeAt, p.resumedAt(class)))
		}
	}
	p.freeAt = at + departure.sending
	p.changes.Push(at, departure)
}

// compare records the gap between when a frame left and when it should have left, by the backlog that the P4 program saw.
func (t *Tap) compare(p *Port, share float64, left, due units.Time) {
	p.gaps[int(math.Round(math.Abs(t.packetTimes(p, share, left, due))*gapsPerPacket))]++
	t.noteStall(p, share, left, due)
}

func (t *Tap) noteStall(p *Port, share float64, left, due units.Time) {
	const farBehind = 10 // packet times
	if t.Timed = true; t.packetTimes(p, share, left, due) > farBehind && left > t.stalledAt {
		t.Stalled, t.stalledAt = t.Stalled+left-max(due, t.stalledAt), left
	}
}

// packetTimes returns how late a frame left, in turns of a queue that has a share of the link.
func (t *Tap) packetTimes(p *Port, share float64, left, due units.Time) float64 {
	return float64(left-due) / float64(p.rate(left).ByteTime()*units.Time(t.packet)) * share
}

// holdsData reports whether a frame that leaves as this kind waited in its class's data queue. A trimmed one leaves as an ACK.
func (t *Tap) holdsData(kind uint8, class int) bool {
	apart := t.managed && (t.acksApart || t.classes[class].Control)
	return kind != dscp.Credit && (kind != dscp.Ack || !apart)
}

// sweep forgets the frames that can no longer be waiting.
func (t *Tap) sweep(now units.Time) {
	t.sweptAt = now
	for _, sw := range t.Switches {
		maps.DeleteFunc(sw.inside, func(_ identity, a arrival) bool { return a.at < now-t.longestWait })
	}
	for _, p := range t.Ports {
		p.settle(now-t.longestWait, t.End)
	}
}

// Close completes the meters up to End, and the captures. If frames went unobserved, no queue is reported.
func (t *Tap) Close(sawAll bool) (err error) {
	for _, p := range t.Ports {
		p.settle(t.End, t.End)
		p.Meter.QueueUnknown = !sawAll || 100*p.strangers > p.followed+100
		if len(p.Queues) > 1 || t.classes[0].Lossless || t.overtaken() { // the few frames that were not followed may be all that waited in a starved queue
			p.Meter.QueueUnknown = p.Meter.QueueUnknown || p.strangers > 0 || !t.Drained
		}
		for i := range p.Queues {
			p.Queues[i].QueueUnknown = p.Meter.QueueUnknown
		}
		t.recordHolds(p)
		err = errors.Join(err, p.in.Close(), p.out.Close())
	}
	return err
}
