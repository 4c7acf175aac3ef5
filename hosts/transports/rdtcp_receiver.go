package transports

import (
	"math"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/units"
)

// rdtcpReceiver mirrors NewReno and DCTCP at the receiver, within the share that the scheduler gives it.
type rdtcpReceiver struct {
	host *rdtcpHost
	conn hosts.Conn
	heldAck
	priority       float64
	packets, share int  // the length of a message, and the paper's W_i
	active, listed bool // the flow is unfinished; the flow is in rdtcpHost.active

	arrived        hosts.Reassembly
	count          uint32 // of the packets that have arrived, in any order
	permitted, end uint32

	window, threshold float64
	alpha             hosts.Alpha
	roundEnd          uint32
	reducedAt         uint32 // a mark on a packet before this one causes no new cut
	recoverAt         uint32 // a loss before this packet belongs to the last loss event
	duplicates        int

	rtt          units.Time
	timed        uint32 // the packet that will give the next RTT sample
	timedSince   units.Time
	timeoutAt    units.Time
	timeouts     int
	ackDue, push bool
	synAckDue    bool
}

func (h *rdtcpHost) Receiver(c hosts.Conn) hosts.Endpoint {
	r := &rdtcpReceiver{
		host: h, conn: c, priority: 1,
		window: float64(h.keys.InitialWindow), threshold: math.Inf(1), alpha: hosts.NewAlpha(h.keys.G, h.keys.InitialAlpha),
		rtt: c.Flow().BaseRTT, timedSince: units.Never, timeoutAt: units.Never,
	}
	size, payload := c.Flow().Size, wire.PayloadOf(h.packet)
	if size == 0 {
		size = math.MaxUint32 * payload
	}
	r.packets = int(min((size+payload-1)/payload, rdtcpMaxWindow))
	if h.keys.Priority == "size" {
		r.priority = 1 / float64(size) // the paper says size, but its example needs the inverse
	}
	return r
}

// cost is a packet's size on the wire.
func (r *rdtcpReceiver) cost(seq uint32) units.Bytes { return wire.Size(0, r.conn.Payload(seq)) }

// wanted is how far the window would let the sender go. Packets beyond a gap have left the network, so they make room too.
func (r *rdtcpReceiver) wanted() uint32 {
	window := uint64(min(r.window, float64(r.share)))
	return uint32(min(uint64(r.count)+window, uint64(r.arrived.Next())+rdtcpMaxWindow, uint64(r.end)))
}

// permitNext adds one packet to what the next ACK permits.
func (r *rdtcpReceiver) permitNext(now units.Time) {
	if r.timedSince == units.Never {
		r.timed, r.timedSince = r.permitted, now
	}
	if r.permitted++; r.timeoutAt == units.Never {
		r.restartTimer(now)
	}
	r.ackDue, r.synAckDue = true, false
	r.conn.Wake()
}

func (r *rdtcpReceiver) restartTimer(now units.Time) {
	r.timeoutAt = units.Never
	if r.count < r.permitted {
		r.timeoutAt = now + r.host.keys.timeout(r.rtt, r.timeouts)
	}
}

func (r *rdtcpReceiver) Receive(now units.Time, p *hosts.Packet) {
	switch {
	case p.Kind == hosts.Syn:
		r.moveEnd(now, p.Seq)
	case p.Kind == hosts.Data && p.Seq < r.permitted && !r.arrived.Has(p.Seq):
		r.receiveData(now, p)
	default:
		return
	}
	h := r.host
	switch unfinished := r.arrived.Next() < r.end; {
	case unfinished && !r.active:
		r.active = true
		h.join(now, r)
	case r.active && !unfinished:
		r.active = false
		h.noteChange(now, r)
	default:
		h.ask(r)
		h.release(now)
	}
	// An ACK that would permit nothing new is not held.
	r.ackDue = r.ackDue || r.push || p.Kind == hosts.Data && !r.isHeld
}

// moveEnd handles a Syn, which says where the sender's data ends. An rpc flow's
// end only rises, and a long flow's falls once, when it stops.
func (r *rdtcpReceiver) moveEnd(now units.Time, end uint32) {
	r.synAckDue = true
	if r.conn.Flow().Size > 0 || r.share == 0 { // a flow has a share from its first Syn on
		r.end = max(r.end, end)
		return
	}
	for r.end = min(r.end, end); r.permitted > r.end; {
		r.permitted--
		r.host.flight -= r.cost(r.permitted)
	}
	if r.count == r.permitted {
		r.restartTimer(now)
	}
}

func (r *rdtcpReceiver) receiveData(now units.Time, p *hosts.Packet) {
	marked, h := p.ECN == hosts.CE, r.host
	if marked && h.learning {
		h.learn(now)
	}
	h.flight -= r.cost(p.Seq)
	r.count++
	r.timeouts = 0
	r.restartTimer(now)
	if p.Seq >= r.timed && r.timedSince != units.Never {
		if p.Seq == r.timed && p.Flags&hosts.FlagPush == 0 {
			r.rtt += (now - r.timedSince - r.rtt) / 8 // equation 1
		}
		r.timedSince = units.Never
	}
	if r.alpha.Observe(1, marked); p.Seq >= r.roundEnd {
		r.alpha.EndWindow()
		r.roundEnd = r.permitted
	}
	r.window = min(r.window, float64(r.share))
	recovering := r.reassemble(p)
	switch {
	case recovering || p.Seq < r.reducedAt:
	case marked:
		r.reduce(r.window * (1 - r.alpha.Value()/2)) // equation 2
	case r.window < r.threshold:
		r.window++
	default:
		r.window += 1 / math.Floor(r.window)
	}
}

// reassemble delivers what it can, asks for what is lost, and reports whether a loss is being repaired.
func (r *rdtcpReceiver) reassemble(p *hosts.Packet) (recovering bool) {
	ready := r.arrived.Add(p.Seq)
	if ready > 0 {
		r.conn.Deliver(ready)
		r.duplicates = 0
	} else {
		r.duplicates++
	}
	recovering = r.arrived.Next() < min(r.recoverAt, r.permitted)
	switch {
	case recovering:
		// As after a partial ACK: the resent packet has arrived, so those before it that have not are lost.
		r.push = ready > 0 && (r.arrived.HasGap() || p.Flags&hosts.FlagPush != 0)
	case r.duplicates >= 3:
		r.startRecovery()
		return true
	}
	return recovering
}

func (r *rdtcpReceiver) reduce(window float64) {
	r.window, r.threshold, r.reducedAt = max(window, 1), max(window, 1), r.permitted
}

func (r *rdtcpReceiver) startRecovery() {
	r.reduce(min(r.window, float64(r.share)) / 2)
	r.recoverAt, r.push, r.timedSince = r.permitted, true, units.Never
}

func (r *rdtcpReceiver) Deadline() units.Time {
	if r.ackDue || r.synAckDue {
		return 0
	}
	return r.timeoutAt
}

func (r *rdtcpReceiver) Poll(now units.Time, p *hosts.Packet) bool {
	if now >= r.timeoutAt {
		r.timeOut(now)
	}
	p.Class, p.ECN = hosts.ClassAck, r.host.keys.controlECN()
	switch {
	case r.synAckDue:
		r.synAckDue = false
		p.Kind, p.Seq = hosts.SynAck, r.end
	case r.ackDue:
		next := r.arrived.Next()
		p.Kind, p.Flags, p.Seq = hosts.Ack, hosts.FlagWindow, next
		putRDTCPWindow(p, r.permitted-next)
		if r.push {
			p.Flags |= hosts.FlagPush
		}
		r.ackDue, r.push = false, false
	default:
		return false
	}
	return true
}

// timeOut repeats the last ACK, which permits nothing new and so is neither held nor counted (§IV-F).
func (r *rdtcpReceiver) timeOut(now units.Time) {
	r.conn.Count(hosts.Timeout)
	if r.timeouts == 0 {
		r.startRecovery()
	}
	r.timeouts++
	r.window, r.ackDue, r.push = 1, true, true
	r.restartTimer(now)
}

func (r *rdtcpReceiver) Trace(record func(string, float64)) {
	record("window_packets", min(r.window, float64(r.share)))
	record("share_packets", float64(r.share))
	record("in_flight_packets", float64(r.permitted-r.count))
	record("host_in_flight_packets", float64(r.host.flight)/float64(r.host.packet))
	record("alpha", r.alpha.Value())
	record("rtt_us", r.rtt.Micros())
}
