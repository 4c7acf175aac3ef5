package tap

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"net/netip"
	"time"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/host/wire"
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
	// Stalled is the time for which some frame was far behind the schedule that the P4 program had for it.
	Stalled units.Time
	// Err is the first failure to write a capture.
	Err error
	// Marked counts the packets that left for their host with CE, kernel TCP's included.
	Marked int64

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

// identity recognizes a frame by the fields that a switch does not change: the IPv4 id, protocol and addresses, and the ports.
type identity [15]byte

type arrival struct {
	at       units.Time
	reported units.Time // by the switches before this one
}

// Snap is how much of each frame Observe needs.
const Snap = 96

// New gives every port a meter and starts the scenario's captures. acksApart says that ACKs have a queue of their own.
func New(e *program.Setup, r *measure.Recorder, clock realtime.Clock, acksApart bool) (t *Tap, err error) {
	t = &Tap{End: units.Never, clock: clock, managed: e.Program.Managed, acksApart: acksApart}
	var longest units.Time
	for i, node := range e.Network.Switches() {
		sw := &Switch{inside: map[identity]arrival{}}
		for j, link := range node.Ports {
			p := &Port{
				Name: e.Network.PortName(e.Network.Hosts+i, link.Number), Number: link.Number,
				owner: sw, byteTime: link.Rate.ByteTime(), gaps: map[int]int64{},
			}
			p.host = e.Network.Nodes[link.Peer].Station.IP
			r.Watch(i, j, &p.Meter)
			if e.Captures(p.Name) {
				if p.in, p.out, err = pcap.CreateBoth(r.Dir(), p.Name); err != nil {
					_ = t.Close(false)
					return nil, err
				}
			}
			longest = max(longest, link.Rate.TimeFor(max(link.Buffer, e.Scenario.Topology.SharedBuffer)))
			sw.Ports, t.Ports = append(sw.Ports, p), append(t.Ports, p)
		}
		t.Switches = append(t.Switches, sw)
	}
	t.longestWait = 2*longest + 8*e.Network.Summary().RTT + clock.Span(2*time.Second)
	return t, nil
}

// Observe takes the frames in the order in which they were stamped.
func (t *Tap) Observe(f *frames.Frame) {
	p, at := t.Ports[f.Index], max(0, t.clock.At(f.Stamp))
	t.Latest = max(t.Latest, at)
	capture := p.in
	if f.Outgoing {
		capture = p.out
		t.leave(p, f, at)
	} else {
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
	if ip := f.IPv4(); ip != nil && hosts.ECN(ip[1]&3) == hosts.CE && at < t.End && netip.AddrFrom4([4]byte(ip[16:])) == p.host {
		t.Marked++
	}
	size := wire.FrameSize(f.Length)
	departure := change{sending: p.byteTime * units.Time(size)}
	id, _ := identify(f)
	came, seen := p.owner.inside[id] // it stays there, for a program may make copies
	switch {
	case !seen:
		p.strangers++
	case t.holdsData(wire.ClassOf(f.Head)):
		p.followed++
		p.changes.Push(min(came.at, at), change{queue: size})
		departure.queue = -size
		if _, reports := controller.ReportedBacklog(f.Head); reports {
			t.compare(p, at, came.at+t.reported(f)-came.reported)
		}
	}
	p.changes.Push(at, departure)
}

// compare records the gap between when a frame left and when it should have left, by the backlog that the P4 program saw.
func (t *Tap) compare(p *Port, left, due units.Time) {
	const farBehind = 10 // packet times
	gap := float64(left-due) / float64(p.byteTime*units.Time(units.Packet))
	p.gaps[int(math.Round(math.Abs(gap)*gapsPerPacket))]++
	if gap > farBehind && left > t.stalledAt {
		t.Stalled, t.stalledAt = t.Stalled+left-max(due, t.stalledAt), left
	}
}

func (t *Tap) holdsData(class hosts.Class) bool {
	return class != hosts.ClassCredit && (class != hosts.ClassAck || !t.acksApart || !t.managed)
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
		err = errors.Join(err, p.in.Close(), p.out.Close())
	}
	return err
}
