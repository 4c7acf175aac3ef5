package hosttest

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/units"
)

const (
	rate  = 10 * units.Gbps
	delay = 10 * units.Microsecond
	rtt   = 2*delay + 2*units.Microsecond

	timeLimit  = 600 * units.Second
	eventLimit = 3_000_000
)

type network struct {
	faults Faults
	trims  bool
	random *rand.Rand
	hosts  []*host.Stack
	flows  []*flow
	flying []arrival // latest first
	now    units.Time
	err    error
}

type arrival struct {
	at     units.Time
	to     *host.End
	packet *hosts.Packet // nil starts the flow
}

type flow struct {
	spec    host.Spec
	ends    [2]host.End
	seen    [2]map[hosts.Kind]int
	sent    map[uint32]units.Bytes
	arrived map[uint32]bool
}

// delivered is the payload that the receiving application has been handed.
func (f *flow) delivered() (total units.Bytes) {
	receiver := &f.ends[host.Receiver]
	for seq := range receiver.Delivered() {
		total += receiver.Payload(seq)
	}
	return total
}

// owed is what the flow must deliver: its size, or for a long flow all that it ever sent.
func (f *flow) owed() (total units.Bytes) {
	if f.spec.Size > 0 {
		return f.spec.Size * units.Bytes(f.spec.Messages())
	}
	for _, payload := range f.sent {
		total += payload
	}
	return total
}

func newNetwork(transport hosts.Transport, faults Faults, seed uint64) (*network, error) {
	format := switchspec.NewHopFormat([]units.Rate{rate}, rtt)
	if err := transport.Resolve(hosts.Network{Rate: rate, RTT: rtt, Buffer: 250 * units.Packet, HostRate: rate, Hops: 1, HopFormat: format}); err != nil {
		return nil, err
	}
	if fitter, ok := transport.(hosts.SizeFitter); ok {
		fitter.FitSizes(map[units.Bytes]int{1: 1, wire.MSS: 2, 5 * units.KB: 4, 30 * units.KB: 1, 400 * units.KB: 1})
	}
	port := switchspec.Port{Number: 1, Rate: rate, Buffer: 250 * units.Packet, Packet: units.Packet, ToHost: true}
	transport.Configure(&port)
	n := &network{faults: faults, trims: port.Trim != nil, random: rand.New(rand.NewPCG(seed, 0))}
	for range 3 {
		host, err := host.New(host.Config{Speakers: []host.Speaker{{Transport: transport}}, Rate: rate, Packet: units.Packet, Seed: seed}, n)
		if err != nil {
			return nil, err
		}
		n.hosts = append(n.hosts, host)
	}
	// A collective hands over its messages whether or not the earlier ones have arrived.
	collective := []units.Bytes{3 * units.KB, 20 * units.KB, 90 * units.KB}[seed%3]
	for id, size := range []units.Bytes{1, wire.MSS, wire.MSS + 1, 30 * units.KB, 400 * units.KB, 1 + units.Bytes(n.random.IntN(100_000)), 5 * units.KB, 0, collective} {
		f := &flow{sent: map[uint32]units.Bytes{}, arrived: map[uint32]bool{}}
		f.spec = host.Spec{
			Flow: hosts.Flow{
				ID: id, Src: id % 3, Dst: min(id%3, 1) ^ 1, Size: size,
				SenderRate: rate, ReceiverRate: rate, PathRate: rate, BaseRTT: rtt, Packet: units.Packet,
			},
			Start: units.Time(n.random.Int64N(int64(4 * rtt))), Stop: units.Never,
		}
		switch size {
		case 5 * units.KB:
			f.spec.RPC = &host.RPC{Messages: 4, Request: 200, Gap: units.Time(seed%3) * 5 * rtt}
		case collective:
			f.spec.Sends = 4
		case 0:
			f.spec.Stop = f.spec.Start + 10*rtt
		}
		for role := range f.ends {
			f.ends[role], f.seen[role] = host.End{Spec: &f.spec, Role: host.Role(role), Owner: f}, map[hosts.Kind]int{}
		}
		n.flows = append(n.flows, f)
		n.schedule(arrival{at: f.spec.Start, to: &f.ends[f.spec.Opener()]})
		for message := 1; message < f.spec.Sends; message++ {
			n.schedule(arrival{at: f.spec.Start + units.Time(n.random.Int64N(int64(3*rtt))), to: &f.ends[host.Sender]})
		}
	}
	return n, nil
}

func (n *network) schedule(a arrival) {
	i, _ := slices.BinarySearchFunc(n.flying, a.at, func(b arrival, at units.Time) int { return cmp.Compare(at, b.at) })
	n.flying = slices.Insert(n.flying, i, a)
}

// run reports whether the run ended with no packet under way and no timer set.
func (n *network) run() bool {
	for range eventLimit {
		host := slices.MinFunc(n.hosts, func(a, b *host.Stack) int { return cmp.Compare(a.Deadline(), b.Deadline()) })
		due := host.Deadline()
		if last := len(n.flying) - 1; last >= 0 && n.flying[last].at <= due {
			a := n.flying[last]
			n.flying, n.now = n.flying[:last], max(n.now, a.at)
			n.deliver(a)
			continue
		}
		if n.err = cmp.Or(n.err, host.Err()); due > timeLimit || n.err != nil {
			return due == units.Never
		}
		n.now = max(n.now, due)
		var p hosts.Packet
		if from := host.Poll(n.now, &p); from != nil {
			n.carry(from, &p, host.HeaderRoom(from.Spec))
		}
	}
	return false
}

func (n *network) deliver(a arrival) {
	host := n.hosts[a.to.Spec.Host(a.to.Role)]
	if a.packet == nil {
		host.Send(n.now, a.to)
	} else {
		if a.packet.Kind == hosts.Data {
			a.to.Owner.(*flow).arrived[a.packet.Seq] = true
		}
		host.Receive(n.now, a.to, a.packet)
	}
	n.err = cmp.Or(n.err, host.Err())
}

// carry puts a packet through the wire format and the faults.
func (n *network) carry(from *host.End, p *hosts.Packet, room int) {
	f := from.Owner.(*flow)
	if p.Kind == hosts.Data {
		if p.Seq >= from.Available() {
			n.failf("flow %d sent packet %d, but its application has given it only %d", f.spec.ID, p.Seq, from.Available())
		}
		f.sent[p.Seq] = from.Payload(p.Seq)
	}
	f.seen[from.Role][p.Kind]++
	if f.seen[from.Role][p.Kind] <= n.faults.LoseFirst || n.random.Float64() < n.faults.Loss {
		return
	}
	if p.ECN != hosts.NotECT && n.random.Float64() < n.faults.Mark {
		p.ECN = hosts.CE
	}
	if n.trims && p.Kind == hosts.Data && n.random.Float64() < n.faults.Trim {
		p.Kind, p.Class, p.Wire = hosts.Trimmed, hosts.ClassAck, wire.Size(room, 0)
	}
	datagram := make([]byte, wire.HeaderLen+wire.RoomOf(p, room))
	wire.PutHeader(datagram, p, room)
	for again := true; again; again = n.random.Float64() < n.faults.Duplicate {
		a := arrival{at: n.now + rate.TimeFor(p.Wire) + delay, to: &f.ends[from.Role.Peer()], packet: &hosts.Packet{Hops: 1}}
		wire.ParseHeader(datagram, wire.DatagramLen(p), wire.TOS(p), a.packet, room)
		if n.random.Float64() < n.faults.Reorder {
			a.at += units.Time(n.random.Int64N(int64(3 * rtt)))
		}
		n.schedule(a)
	}
}

func (n *network) failf(format string, args ...any) {
	n.err = cmp.Or(n.err, fmt.Errorf(format, args...))
}

// Arrived implements host.Observer. It catches a transport that takes a duplicate for new data:
// that delivers one packet too many, so the stack reports a packet that the network never carried.
func (n *network) Arrived(e *host.End, _ units.Time, seq uint32, _ units.Bytes) {
	if f := e.Owner.(*flow); e.Role != host.Receiver || !f.arrived[seq] {
		n.failf("flow %d delivered packet %d at %v, which has not arrived", f.spec.ID, seq, n.now)
	}
}

// Lost implements host.Observer.
func (n *network) Lost(*host.End, units.Time, int, host.Losses) {}

// Completed implements host.Observer.
func (n *network) Completed(*host.End, host.Message) {}

// Traced implements host.Observer.
func (n *network) Traced(*host.End, units.Time, string, float64) {}
