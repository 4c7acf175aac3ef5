package transports

import (
	"math"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

func init() {
	hosts.Register("ictcp", func() hosts.Transport {
		return &ictcp{
			Alpha: 0.9, Beta: 0.2, Gamma1: 0.1, Gamma2: 0.5, ShrinkAfter: 3, MinWindow: 2, FairBelow: 0.2,
			Reliable: hosts.DefaultReliable(),
		}
	})
}

// ictcp is NewReno under a receive window that grows only into the spare bandwidth of the receiver's link.
type ictcp struct {
	Alpha       float64 `yaml:"alpha" min:"0.01" max:"1" help:"The share of the receiver's link that windows may grow into."`
	Beta        float64 `yaml:"beta" min:"0" max:"0.99" help:"The weight of the past in a flow's measured rate."`
	Gamma1      float64 `yaml:"gamma1" min:"0" max:"1" help:"A window may grow while its flow falls short of the expected rate by at most this share."`
	Gamma2      float64 `yaml:"gamma2" min:"0" max:"1" help:"A window shrinks while its flow falls short by more than this share."`
	ShrinkAfter int     `yaml:"shrink_after" min:"1" help:"Round trips in a row that a flow must fall that short."`
	MinWindow   int     `yaml:"min_window" min:"1" max:"65535" help:"The first receive window and the smallest, in packets."`
	FairBelow   float64 `yaml:"fair_below" min:"0" max:"1" help:"While less than this share of the link is spare, windows above the mean give up a packet; 0 is never."`
	hosts.Reliable
}

func (t *ictcp) Resolve(hosts.Network) error {
	switch {
	case t.Gamma1 > t.Gamma2:
		return hosts.KeyErrorf("gamma1", "%v is above gamma2 (%v), so a window would be due to grow and shrink at once; lower it", t.Gamma1, t.Gamma2)
	case t.MinWindow < t.AckEvery:
		return hosts.KeyErrorf("min_window", "%d is below ack_every (%d), so every ACK would wait for its timer; raise it or lower ack_every", t.MinWindow, t.AckEvery)
	}
	return t.Check()
}

func (t *ictcp) Configure(*switchspec.Port) {}

func (t *ictcp) NewHost(nic *hosts.NIC) hosts.Host {
	tcp := t.NewWindowHost(nic, hosts.NoECN, func(c hosts.Conn) hosts.WindowPolicy {
		return &ictcpSender{baseRTT: c.Flow().BaseRTT, rtt: ictcpRTTScale}
	})
	return &ictcpHost{Host: tcp, keys: t, capacity: float64(nic.Rate) / 8, packet: float64(nic.Full()), slot: 1}
}

// An ICTCP receiver measures the RTT with a timestamp of its own, but the header has room only for the
// sender's. So the sender puts its RTT in each packet's Echo, scaled so that the base RTT is ictcpRTTScale.
const ictcpRTTScale = 128

// A window or an RTT that does not fit Echo goes there in units of ictcpCoarseUnit, with ictcpFlagCoarse.
const (
	ictcpFlagCoarse hosts.Flags = 1 << 4
	ictcpCoarseUnit             = 256
	ictcpMaxEcho                = math.MaxUint16 * ictcpCoarseUnit
)

func putICTCPEcho(p *hosts.Packet, value int) {
	if value > math.MaxUint16 {
		p.Flags |= ictcpFlagCoarse
		value /= ictcpCoarseUnit
	}
	p.Echo = uint16(value)
}

func ictcpEcho(p *hosts.Packet) int {
	if p.Flags&ictcpFlagCoarse != 0 {
		return int(p.Echo) * ictcpCoarseUnit
	}
	return int(p.Echo)
}

type ictcpSender struct {
	halveOnLoss
	baseRTT units.Time
	rtt     int
}

func (s *ictcpSender) OnAck(w *hosts.Window, ack *hosts.AckInfo) {
	s.rtt = int(min(max(ack.SmoothedRTT, s.baseRTT)*ictcpRTTScale/max(s.baseRTT, 1), ictcpMaxEcho))
	w.Advertised = uint32(max(1, ictcpEcho(ack.Packet)))
	w.Grow(ack, 1)
}

func (s *ictcpSender) Stamp(p *hosts.Packet) { putICTCPEcho(p, s.rtt) }

// ictcpHost measures its incoming rate in the first half of each time slot. In the second half,
// windows may grow into the bandwidth that was spare.
// Rates are in wire bytes per second.
type ictcpHost struct {
	hosts.Host
	keys     *ictcp
	capacity float64
	packet   float64 // wire bytes

	slot             int
	spending         bool
	halfStart        units.Time
	bytes            float64
	weightedRTT      float64 // the sum of RTT × bytes
	spare, quota     float64
	flows, windowSum int // of the flows heard from in this slot
	meanWindow       float64
}

func (h *ictcpHost) Receiver(c hosts.Conn) hosts.Endpoint {
	return &ictcpReceiver{
		Endpoint: h.Host.Receiver(c), host: h, baseRTT: c.Flow().BaseRTT,
		window: h.keys.MinWindow, slowStart: true, shortfall: 1, sampleStart: units.Never,
	}
}

// observe counts a packet. A half slot lasts the mean RTT of its traffic, and ends on an arrival, so that an idle host keeps no timer.
func (h *ictcpHost) observe(now, rtt units.Time, wire units.Bytes) {
	h.bytes += float64(wire)
	h.weightedRTT += float64(wire) * float64(rtt)
	elapsed := now - h.halfStart
	if float64(elapsed)*h.bytes < h.weightedRTT {
		return
	}
	if h.spending = !h.spending; h.spending {
		h.spare = max(0, h.keys.Alpha*h.capacity-h.bytes/elapsed.Seconds())
		h.quota, h.meanWindow = h.spare, float64(h.windowSum)/float64(max(h.flows, 1))
	} else {
		h.slot, h.flows, h.windowSum = h.slot+1, 0, 0
	}
	h.halfStart, h.bytes, h.weightedRTT = now, 0, 0
}

// spend reports whether the quota covers a window's growth by this many packets, and if so deducts it.
func (h *ictcpHost) spend(packets int, rtt units.Time) bool {
	rate := float64(packets) * h.packet / rtt.Seconds()
	if rate > h.quota {
		return false
	}
	h.quota -= rate
	return true
}

// ictcpReceiver adds a window to the ACKs of an ordinary receiver.
type ictcpReceiver struct {
	hosts.Endpoint
	host      *ictcpHost
	baseRTT   units.Time
	window    int
	slowStart bool
	changedAt units.Time
	slot      int

	sampleStart     units.Time
	sampleBytes     units.Bytes
	rate, shortfall float64 // the paper's b^m and d^b
	shortRounds     int
}

func (r *ictcpReceiver) Receive(now units.Time, p *hosts.Packet) {
	r.Endpoint.Receive(now, p)
	if p.Kind != hosts.Data {
		return
	}
	h, rtt := r.host, max(1, r.baseRTT*units.Time(ictcpEcho(p))/ictcpRTTScale)
	h.observe(now, rtt, p.Wire)
	if r.slot != h.slot {
		r.slot, h.flows, h.windowSum = h.slot, h.flows+1, h.windowSum+r.window
	}
	r.measure(now, rtt, p.Wire)
	if now-r.changedAt >= 2*rtt {
		r.adjust(now, rtt)
	}
}

// measure compares, once a round trip, the flow's rate with what its window would carry.
func (r *ictcpReceiver) measure(now, rtt units.Time, wire units.Bytes) {
	if r.sampleStart == units.Never {
		r.sampleStart = now
		return
	}
	if r.sampleBytes += wire; now-r.sampleStart < rtt {
		return
	}
	keys, sample := r.host.keys, float64(r.sampleBytes)/(now-r.sampleStart).Seconds()
	r.sampleStart, r.sampleBytes = now, 0
	r.rate = max(sample, keys.Beta*r.rate+(1-keys.Beta)*sample)
	r.shortfall = 1 - r.rate/max(r.rate, float64(r.window)*r.host.packet/rtt.Seconds())
	if r.shortRounds++; r.shortfall <= keys.Gamma2 {
		r.shortRounds = 0
	}
}

func (r *ictcpReceiver) adjust(now, rtt units.Time) {
	h, keys, window := r.host, r.host.keys, r.window
	greedy := h.spending && h.spare < keys.FairBelow*h.capacity && h.meanWindow > 0 && float64(window) >= h.meanWindow+1
	switch {
	case greedy || r.shortRounds >= keys.ShrinkAfter:
		window, r.slowStart = window-1, false
	case !h.spending || r.shortfall > max(keys.Gamma1, 1/float64(window)):
		return
	case r.slowStart && h.spend(window, rtt):
		window *= 2
	default:
		if r.slowStart = false; !h.spend(1, rtt) {
			return
		}
		window++
	}
	r.window, r.changedAt = min(max(window, keys.MinWindow), ictcpMaxEcho), now
}

func (r *ictcpReceiver) Poll(now units.Time, p *hosts.Packet) bool {
	sent := r.Endpoint.Poll(now, p)
	p.Flags |= hosts.FlagWindow
	putICTCPEcho(p, r.window)
	return sent
}

func (r *ictcpReceiver) Trace(record func(string, float64)) {
	record("receive_window_packets", float64(r.window))
	record("shortfall", r.shortfall)
	record("spare_gbps", 8*r.host.spare/1e9)
}
