package hpccconfig

import (
	"math"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/internal/scenario/keys"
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
	"dcqcn":    {48, (*translation).forDCQCN},
	"dctcp":    {48, (*translation).forDCTCP},
	"timely":   {48 + 8, (*translation).forTIMELY},
	"hpcc":     {48 + 42, (*translation).forHPCC},
	"powertcp": {48 + 42, (*translation).forPowerTCP},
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
		t.warnf("PACKET_PAYLOAD_SIZE", "a full packet takes %d B of a link here and %d B in HPCC's simulator, with its other headers and no preamble or gap, which changes the load by %+.1f%%",
			packet, there, 100*float64(packet-there)/float64(there))
	}
	return nil
}

// headerRoom returns how much the transport adds to the usual header.
func (t *translation) headerRoom() int {
	transport := t.chosen.Clone().Settings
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
func asCount(v float64) any  { return int64(v) }
func asFlag(v float64) any   { return v != 0 }
func asRate(v float64) any   { return units.Rate(math.Round(v)) }
func asMicros(v float64) any { return units.Microsecond.Scale(min(v, 1e12)) }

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
	t.expect("ACK_HIGH_PRIO", 0, "ACKs share the data's queues and its pauses. In HPCC's simulator 1 only lets a paused host send them, and gives them no priority in switches")
	t.expect("L2_BACK_TO_ZERO", 0, "a sender goes back to the lost packet")
	// The interval is in bytes, and only a flow's first packets wait for it.
	if interval := t.number("L2_ACK_INTERVAL"); interval >= 1 && interval <= t.number("PACKET_PAYLOAD_SIZE") {
		t.expect("L2_ACK_INTERVAL", interval, "every packet is acknowledged")
	} else {
		t.expect("L2_ACK_INTERVAL", 1, "every packet is acknowledged")
	}
}

// forPacing takes the keys that the transports of package rdma share.
func (t *translation) forPacing() {
	t.copy("MIN_RATE", "min_rate", asRate)
	window := "none"
	if t.isOn("HAS_WIN") {
		if window = "fixed"; t.isOn("VAR_WIN") {
			window = "variable"
		}
		t.notef("VAR_WIN", "see HAS_WIN")
		t.expect("GLOBAL_T", 1, "the longest round trip holds for all flows")
	}
	t.assign("HAS_WIN", "transport.window", window)
	t.assign("ACK_HIGH_PRIO", "transport.ack_priority", false)
	t.expect("RATE_BOUND", 1, "flows are paced at their rate")
	t.forAcks()
}

func (t *translation) forDCQCN() error {
	t.forPacing()
	t.copy("EWMA_GAIN", "g", asNumber)
	t.copy("ALPHA_RESUME_INTERVAL", "alpha_interval", asMicros)
	t.copy("RATE_DECREASE_INTERVAL", "decrease_interval", asMicros)
	t.copy("RP_TIMER", "increase_interval", asMicros)
	t.copy("FAST_RECOVERY_TIMES", "fast_recovery_times", asCount)
	t.copy("RATE_AI", "rate_ai", asRate)
	t.copy("RATE_HAI", "rate_hai", asRate)
	t.copy("CLAMP_TARGET_RATE", "clamp_target_rate", asFlag)
	return t.forMarking(func(c curve) {
		t.assign("KMIN_MAP", "transport.kmin", c.low)
		t.assign("KMAX_MAP", "transport.kmax", c.high)
		t.assign("PMAX_MAP", "transport.pmax", c.top)
	})
}

func (t *translation) forTIMELY() error {
	t.forPacing()
	t.copy("RATE_AI", "rate_ai", asRate)
	t.copy("RATE_HAI", "rate_hai", asRate)
	// That simulator has these on every network, where tinyq's defaults would follow a slow one.
	t.assign("CC_MODE", "transport.t_low", 50*units.Microsecond)
	t.assign("CC_MODE", "transport.t_high", 500*units.Microsecond)
	t.assign("CC_MODE", "transport.min_rtt", 20*units.Microsecond)
	return nil
}

// forRecords takes the keys that HPCC and PowerTCP share.
func (t *translation) forRecords() {
	t.forPacing()
	t.copy("FAST_REACT", "fast_react", asFlag)
	t.expect("SAMPLE_FEEDBACK", 0, "a record counts whether or not its queue is empty")
	if !t.isOn("HAS_WIN") {
		t.expect("GLOBAL_T", 1, "the longest round trip holds for all flows")
	}
}

func (t *translation) forHPCC() error {
	t.forRecords()
	t.copy("U_TARGET", "target_utilization", asNumber)
	t.copy("MI_THRESH", "max_stage", asCount)
	t.copy("RATE_AI", "rate_ai", asRate)
	t.expect("MULTI_RATE", 0, "a flow has one rate, which its busiest hop sets")
	if !t.isOn("HAS_WIN") {
		t.warnf("HAS_WIN", "HPCC's simulator divides a queue by the window, and so by 0. Here a queue is judged as with a window")
	}
	return nil
}

func (t *translation) forPowerTCP() error {
	t.forRecords()
	t.assign("CC_MODE", "transport.rate_ai", 150*units.Mbps) // its authors' code reads no RATE_AI
	if theta, _ := keys.Lookup[bool](t.chosen.Settings, "theta"); !theta {
		t.copy("U_TARGET", "target_power", asNumber)
	}
	return nil
}

func (t *translation) forDCTCP() error {
	t.warnf("CC_MODE", "HPCC's DCTCP paces at a rate and goes back N. tinyq's has a window, which here starts at its cap of one bandwidth-delay product")
	t.assign("CC_MODE", "classes", []map[string]any{{"name": scenario.DefaultClass, "lossless": true}})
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
	for name, here := range map[string]string{"DCTCP_RATE_AI": "grows by a packet each round trip", "MIN_RATE": "falls to two packets"} {
		if t.key(name).Line > 0 {
			t.notef(name, "no counterpart: the window %s", here)
		}
	}
	return t.forMarking(func(c curve) {
		t.assign("", "transport.mark_on", "departure")
		if c.low == c.high {
			t.assign("KMIN_MAP", "transport.k", c.low)
			t.notef("KMAX_MAP", "the same as KMIN_MAP")
			t.notef("PMAX_MAP", "a threshold has no ramp")
			return
		}
		t.assign("KMIN_MAP", "transport.marking", "linear")
		t.assign("", "transport.r", 1)
		t.assign("KMIN_MAP", "transport.tmin", c.low)
		t.assign("KMAX_MAP", "transport.tmax", c.high)
		t.assign("PMAX_MAP", "transport.pmax", c.top)
	})
}
