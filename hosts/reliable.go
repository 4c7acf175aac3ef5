package hosts

import "github.com/tinyq/tinyq/units"

// Reliable holds the keys of the window-based sender and receiver. Embed it in a Transport.
type Reliable struct {
	InitialWindow int         `yaml:"initial_window" min:"1" help:"The first window, in packets."`
	MaxWindow     int         `yaml:"max_window" min:"0" help:"A cap on packets in flight; 0 is none."`
	MinRTO        units.Time  `yaml:"min_rto" min:"1us" max:"60s" help:"The shortest retransmission timeout, and the first."`
	AckEvery      int         `yaml:"ack_every" min:"1" help:"Data packets for each ACK; 1 turns delayed ACKs off."`
	AckDelay      units.Time  `yaml:"ack_delay" help:"The longest that an ACK is delayed."`
	Handshake     bool        `yaml:"handshake" help:"Spend a round trip on a SYN before any data."`
	ECTControl    bool        `yaml:"ect_control" help:"Send SYNs and ACKs as ECN-capable too, so that marking does not drop them (RFC 8257 §3.5)."`
	Burst         units.Bytes `yaml:"burst" help:"The NIC's burst size: a sender saves up to this much, or a third of its window, and sends it back to back. Up to 1pkt, it is one packet of any MTU."`
	HostQueue     int         `yaml:"host_queue" min:"0" max:"1000000" help:"Give each host one drop-tail queue of this many packets, which all its flows' data and ACKs share, as an ns-2 node has. With 0, the NIC takes packets from the flows in turn and drops none."`
	MaxRTO        units.Time  `yaml:"max_rto" max:"120s" help:"The longest that doubling makes the timeout. RFC 6298 and ns-2 have 60s. With 0, it doubles six times."`
	SACK          bool        `yaml:"sack" help:"Acknowledge selectively, and find losses by time (RACK, RFC 8985), which tolerates reordering. Otherwise three duplicate ACKs mean a loss."`
}

// DefaultReliable returns the settings that the built-in transports start from.
func DefaultReliable() Reliable {
	return Reliable{
		InitialWindow: 10, MinRTO: 10 * units.Millisecond, AckEvery: 2, AckDelay: units.Millisecond,
		Handshake: true, ECTControl: true, Burst: units.Packet,
	}
}

// Check refuses settings that contradict each other.
func (r *Reliable) Check() error {
	if r.AckEvery > 1 && r.AckDelay >= r.MinRTO {
		return KeyErrorf("min_rto", "%v is not above ack_delay (%v), so delayed ACKs would look like losses; lower ack_delay or set ack_every: 1", r.MinRTO, r.AckDelay)
	}
	if r.MaxRTO > 0 && r.MaxRTO < r.MinRTO {
		return KeyErrorf("max_rto", "%v is below min_rto (%v); raise it or lower min_rto", r.MaxRTO, r.MinRTO)
	}
	return nil
}

// EchoMode is how a receiver tells its sender of marks.
type EchoMode int

const (
	// NoECN sends packets that are not ECN-capable.
	NoECN EchoMode = iota
	// EchoRuns is DCTCP's receiver: every ACK covers packets that were all marked, or all not (RFC 8257 §3.2).
	EchoRuns
	// EchoEach is TBTCP's: each marked packet gets one ACK with ECE at once (§4.2).
	EchoEach
)

// NewWindowHost returns a Host whose flows each run a new policy. Its
// receivers copy the Extra and More of the latest packet into their ACKs.
func (r *Reliable) NewWindowHost(nic *NIC, echo EchoMode, policy func(Conn) WindowPolicy) Host {
	nic.Burst, nic.Queue = r.Burst, r.HostQueue
	if r.Burst <= units.Packet {
		nic.Burst = min(r.Burst, nic.Full()) // the default must not turn into a burst where packets are smaller
	}
	return &windowHost{settings: r, nic: nic, echo: echo, policy: policy, packet: nic.Full(), burst: uint32(nic.Burst / nic.Full())}
}

type windowHost struct {
	settings *Reliable
	nic      *NIC
	echo     EchoMode
	policy   func(Conn) WindowPolicy
	packet   units.Bytes
	burst    uint32 // packets
}

func (h *windowHost) Sender(c Conn) Endpoint {
	if h.settings.SACK {
		return newSelectiveSender(h, c)
	}
	return newSender(h, c)
}

func (h *windowHost) Receiver(c Conn) Endpoint { return newReceiver(h, c) }

func (h *windowHost) dataECN() ECN {
	if h.echo == NoECN {
		return NotECT
	}
	return ECT
}

func (h *windowHost) controlECN() ECN {
	if !h.settings.ECTControl {
		return NotECT
	}
	return h.dataECN()
}
