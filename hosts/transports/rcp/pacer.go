package rcp

import (
	"encoding/binary"
	"math"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

// The header, as p4/headers.p4 lays it out: a 48-bit rate, then a 32-bit round-trip time.
const (
	rttOffset = 6
	headerLen = 10
)

// A pacer sends one flow at the rate that its ACKs bring back.
type pacer struct {
	wanted, granted units.Rate
	rtt             units.Time
	packet          units.Bytes // a full one on the wire
}

// Stamp asks for the NIC's whole rate. Each port on the way lowers that to its own offer.
func (p *pacer) Stamp(packet *hosts.Packet) {
	binary.BigEndian.PutUint64(packet.Extra[:], uint64(p.wanted)<<16)
	binary.BigEndian.PutUint32(packet.Extra[rttOffset:], uint32(min(p.rtt/units.Nanosecond, math.MaxUint32)))
}

func (p *pacer) OnAck(w *hosts.Window, ack *hosts.AckInfo) {
	p.granted = max(units.Kbps, units.Rate(binary.BigEndian.Uint64(ack.Packet.Extra[:])>>16))
	w.Gap = p.granted.TimeFor(p.packet)
	// A flow hears of the rate once for each packet. If that is less than once a round trip, it reports the gap
	// as its RTT, so that ports update as slowly. Otherwise they overshoot, and the link swings between full and idle.
	p.rtt = max(ack.RTT, w.Gap)
	// RCP has no window. This one only stops a flow whose ACKs have ceased.
	w.Size = 2*(float64(p.granted.BytesIn(ack.SmoothedRTT))/float64(p.packet)) + 4
}

// OnLoss does nothing: the ports have seen the queue, and lower the rate themselves.
func (p *pacer) OnLoss(*hosts.Window, units.Time) {}

func (p *pacer) Trace(record func(string, float64)) {
	record("granted_gbps", float64(p.granted)/float64(units.Gbps))
}
