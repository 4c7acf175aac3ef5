package hpccconfig

import (
	"math"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/units"
)

// modes names the transport of each CC_MODE.
var modes = map[int]string{1: "dcqcn", 3: "hpcc", 7: "timely", 8: "dctcp"}

// A counterpart is a transport that HPCC's simulator, or PowerTCP's fork of it, has too.
type counterpart struct {
	// headers is what that simulator adds to a payload on the wire.
	headers units.Bytes
	assign  func(*translation) error
}

var counterparts = map[string]counterpart{
	"dctcp": {48, (*translation).forDCTCP},
}

func (t *translation) forTransport() error {
	t.assign("BUFFER_SIZE", "topology.shared_buffer", units.Bytes(min(t.number("BUFFER_SIZE"), 1e9))<<20)
	if !t.isOn("BUFFER_SIZE") {
		return t.errorf("BUFFER_SIZE", "a switch needs a buffer; write it in MiB")
	}
	own, ok := counterparts[t.transport]
	if !ok {
		t.warnf("CC_MODE", "%s is not in HPCC's simulator, so it keeps its own defaults, and switches drop in place of pausing", t.transport)
		return nil
	}
	t.assign("CC_MODE", "classes", []map[string]any{{"name": scenario.DefaultClass, "lossless": true}})
	return own.assign(t)
}

// forPackets keeps the payload, and with it the number of a flow's packets.
func (t *translation) forPackets() error {
	payload, room := units.Bytes(t.number("PACKET_PAYLOAD_SIZE")), t.headerRoom()
	packet := wire.Size(room, min(payload, wire.MaxMTU))
	const leastMTU = 576
	if mtu := packet - wire.AroundMTU; mtu < leastMTU || mtu > wire.MaxMTU {
		return t.errorf("PACKET_PAYLOAD_SIZE", "with its headers an IP packet must have %d to %d B", leastMTU, wire.MaxMTU)
	}
	t.assign("PACKET_PAYLOAD_SIZE", "topology.mtu", int(packet-wire.AroundMTU))
	if own, ok := counterparts[t.transport]; ok {
		there := payload + own.headers
		t.warnf("PACKET_PAYLOAD_SIZE", "a full packet takes %d B of a link here and %d B in HPCC's simulator, which has no preamble or gap, so the same flows are %.1f%% more load",
			packet, there, 100*float64(packet-there)/float64(there))
	}
	return nil
}

// headerRoom returns how much the transport adds to the usual header.
func (t *translation) headerRoom() int {
	transport, _ := hosts.New(t.transport)
	// Any network will do, since none changes a header.
	if transport.Resolve(hosts.Network{Rate: 100 * units.Gbps, RTT: 10 * units.Microsecond, Buffer: 32 << 20}) != nil {
		return 0
	}
	nic := hosts.NIC{Rate: 100 * units.Gbps}
	transport.NewHost(&nic)
	return nic.HeaderRoom
}

// copy gives a transport's key the value of one of the config's, if that has one.
func (t *translation) copy(from, key string, convert func(float64) any) {
	if t.has(from) {
		t.assign(from, "transport."+key, convert(t.number(from)))
	}
}

func asNumber(v float64) any { return v }

// expect warns if a key has another value than the one that tinyq behaves as.
func (t *translation) expect(name string, value float64, here string) {
	if t.has(name) && t.number(name) != value {
		t.warnf(name, "this is not followed: %s", here)
	} else if t.key(name).Line > 0 {
		t.notef(name, "as here: %s", here)
	}
}

// forAcks checks the keys of the receiver.
func (t *translation) forAcks() {
	t.expect("L2_BACK_TO_ZERO", 0, "a sender goes back to the lost packet")
	// The interval is in bytes, and only a flow's first packets wait for it.
	if interval := t.number("L2_ACK_INTERVAL"); interval >= 1 && interval <= t.number("PACKET_PAYLOAD_SIZE") {
		t.expect("L2_ACK_INTERVAL", interval, "every packet is acknowledged")
	} else {
		t.expect("L2_ACK_INTERVAL", 1, "every packet is acknowledged")
	}
}

func (t *translation) forDCTCP() error {
	t.warnf("CC_MODE", "HPCC's DCTCP paces at a rate and goes back N. tinyq's has a window, which here starts at its cap of one bandwidth-delay product")
	t.copy("EWMA_GAIN", "g", asNumber)
	s, err := t.outline()
	if err != nil {
		return err
	}
	net, err := topology.Build(s)
	if err != nil {
		return err
	}
	window := int(math.Ceil(float64(net.Summary().BDP()) / t.number("PACKET_PAYLOAD_SIZE")))
	t.assign("CC_MODE", "transport.handshake", false)
	t.assign("CC_MODE", "transport.initial_window", window)
	t.assign("L2_ACK_INTERVAL", "transport.ack_every", 1)
	if t.isOn("HAS_WIN") {
		t.assign("HAS_WIN", "transport.max_window", window)
	} else {
		t.warnf("HAS_WIN", "this is not followed: dctcp has a window, without a cap")
	}
	t.forAcks()
	t.expect("GLOBAL_T", 1, "the longest round trip holds for all flows")
	t.expect("VAR_WIN", 1, "the window shrinks at a mark")
	t.expect("ACK_HIGH_PRIO", 0, "a pause holds ACKs too")
	for name, here := range map[string]string{"DCTCP_RATE_AI": "grows by a packet each round trip", "MIN_RATE": "falls to two packets"} {
		if t.key(name).Line > 0 {
			t.notef(name, "no counterpart: the window %s", here)
		}
	}
	return t.forMarking()
}
