// Package grant is the shared part of transports whose receivers schedule their senders by grants, as Homa's do.
//
// A sender sends the start of each message unasked. The receiver ranks its messages, and keeps a window of data
// granted for the best few. This package does that and repairs losses; a [Policy] only ranks messages and picks priorities.
package grant

import (
	"cmp"
	"math"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

// Policy is a transport's rule. All hosts share it, so it must not change. A priority is a hosts.Packet's.
//
// A flow without a size is no message. It ranks behind them all, takes turns with its like, and is granted at priority 0.
type Policy interface {
	// Rank orders messages, the least first: at a sender by the payload left to send, and at a receiver
	// by that left to grant. Of two equal ones the older wins. It must be from 0 to MaxRank.
	Rank(flow *hosts.Flow, left units.Bytes) int64
	// Unscheduled is the priority of a packet that is sent unasked, with this much of its message left, itself included.
	Unscheduled(flow *hosts.Flow, left units.Bytes) uint8
	// Scheduled is the priority of a grant for a message with this much left to grant.
	// The message has a place, from 0, among as many as are being granted.
	Scheduled(flow *hosts.Flow, left units.Bytes, place, among int) uint8
}

// MaxRank is the highest rank of a message.
const MaxRank = math.MaxInt64 / 2

// Settings holds the keys of the sender and the receiver. Embed it in a Transport.
type Settings struct {
	RTTBytes       *units.Bytes `yaml:"rtt_bytes" min:"1B" max:"100GB" help:"What a receiver keeps granted and not yet received for a message, on the wire and rounded up to whole packets. A path that holds more than the slowest link does in the longest round trip gets more, in proportion. Default: what that link holds, and one packet."`
	Unscheduled    *units.Bytes `yaml:"unscheduled" min:"1B" max:"100GB" help:"What a sender sends of each message without a grant, counted in the same way. Default: rtt_bytes."`
	Overcommitment int          `yaml:"overcommitment" min:"1" max:"1024" help:"How many senders a receiver grants at once. Default: one for each scheduled priority."`
	MaxIncoming    *units.Bytes `yaml:"max_incoming" min:"1B" help:"A receiver grants nothing while this much is on its way to it, or one message's rtt_bytes if that is more. Default: rtt_bytes and three quarters of the buffer."`
	OldestShare    float64      `yaml:"oldest_share" min:"0" max:"0.5" help:"The share of grants that go to the oldest message, whatever its rank."`
	KeepOrder      bool         `yaml:"keep_order" help:"Grant no message a priority above that at which a better one still has packets on their way, so that those are not left behind in a low queue."`
	ResendAfter    *units.Time  `yaml:"resend_after" min:"1ns" max:"1000s" help:"How long a receiver waits for a missing packet, and a sender for a first answer, before it asks. Default: 8 of the longest round trip."`
	SelectiveDrop  bool         `yaml:"selective_drop" help:"Run with Aeolus: switches drop unscheduled packets above threshold, and a probe after each burst shows the receiver which."`
	Threshold      *units.Bytes `yaml:"threshold" min:"1B" help:"With selective_drop, the backlog of all priorities above which switches drop unscheduled packets. Default: 6KB, or as many packets of another MTU, and at most half the buffer."`

	bdp units.Bytes
}

// Resolve derives what the scenario left out, but for Overcommitment, which is the transport's to derive and acts as 1 until then.
func (s *Settings) Resolve(n hosts.Network) error {
	s.bdp = max(1, n.BDP())
	s.RTTBytes = cmp.Or(s.RTTBytes, new(((s.bdp-1)/n.Full()+2)*n.Full()))
	s.Unscheduled = cmp.Or(s.Unscheduled, new(*s.RTTBytes))
	s.MaxIncoming = cmp.Or(s.MaxIncoming, new(*s.RTTBytes+n.Buffer/4*3))
	s.ResendAfter = cmp.Or(s.ResendAfter, new(8*n.RTT))
	if *s.ResendAfter <= n.RTT {
		return hosts.KeyErrorf("resend_after", "%v is not above the longest round trip of %v, so no answer could come in time; raise it", *s.ResendAfter, n.RTT)
	}
	if !s.SelectiveDrop {
		if s.Threshold != nil {
			return hosts.KeyErrorf("threshold", "does nothing without selective_drop: true; set that, or remove this")
		}
		return nil
	}
	s.Threshold = cmp.Or(s.Threshold, new(min(6*units.KB*n.Full()/units.Packet, n.Buffer/2)))
	if *s.Threshold >= n.Buffer {
		return hosts.KeyErrorf("threshold", "%v is not below the buffer of %v, so unscheduled packets could crowd out scheduled ones; lower it or raise topology.buffer", *s.Threshold, n.Buffer)
	}
	return nil
}

// Configure gives a port its selective drop. The transport sets Priorities itself.
func (s *Settings) Configure(port *switchspec.Port) {
	if s.SelectiveDrop {
		port.SelectiveDrop = *s.Threshold
	}
}

// NewGrantHost returns a Host whose flows follow the policy.
func (s *Settings) NewGrantHost(nic *hosts.NIC, policy Policy) hosts.Host {
	return &host{Settings: s, policy: policy, scheduler: scheduler{
		Settings: s, policy: policy, limit: int64(*s.MaxIncoming / nic.Full()), waiting: map[int][]*receiver{},
	}}
}

type host struct {
	*Settings
	policy    Policy
	scheduler scheduler
	turns     int64 // packets that flows without a size have sent
}

// packets turns RTTBytes or Unscheduled into a flow's packets. Both ends get the same number.
func (s *Settings) packets(size units.Bytes, flow *hosts.Flow) uint32 {
	scale := max(1, float64(flow.PathRate.BytesIn(flow.BaseRTT))/float64(s.bdp))
	return uint32(min(math.Ceil(scale*float64(size)/float64(flow.Full())), maxWindow))
}

// maxWindow keeps what is granted within what a hosts.Reassembly can track.
const maxWindow = 1 << 22
