package transports

import (
	"cmp"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

func init() {
	hosts.Register("rdtcp", func() hosts.Transport {
		return &rdtcp{
			Priority: "size", Correction: true, HoldAcks: true, SkipLimit: 8,
			Marking: hosts.DefaultMarking("threshold"), G: 1.0 / 16, InitialAlpha: 1,
			InitialWindow: 10, MinRTO: 10 * units.Millisecond, ECTControl: true,
		}
	})
}

// rdtcp is receiver-driven TCP. The receiver shares a budget among its flows (§IV-B), holds back
// the ACKs that would exceed it (§IV-C), and runs congestion control within each share (§IV-D to G).
//
// A Syn carries in Seq the end of the sender's data, and is sent again whenever that end moves.
// An Ack permits the packets below Seq plus its window. A SynAck repeats the Syn's Seq, and permits nothing.
type rdtcp struct {
	Budget      *units.Bytes `yaml:"queue_maxsize" min:"1pkt" max:"16777215pkt" help:"The most that a receiver lets all its senders have in flight. Default: twice the bandwidth-delay product within half the buffer, or more if the link needs it."`
	LearnBudget bool         `yaml:"learn_queue_maxsize" help:"Start with no budget, and take what is in flight when the first mark arrives, in place of queue_maxsize."`
	Priority    string       `yaml:"priority" enum:"size,none" help:"Favour short flows, in shares and among held ACKs, or treat all alike."`
	Correction  bool         `yaml:"correction" help:"Cap each share at its flow's size, and hand out what is left of the budget (Algorithm 1, lines 7 to 24)."`
	HoldAcks    bool         `yaml:"hold_acks" help:"Hold back the ACKs that would put more than the budget in flight."`
	SkipLimit   int          `yaml:"skip_limit" min:"0" help:"How often a held ACK may be overtaken by those of shorter flows."`
	hosts.Marking
	G             float64    `yaml:"g" min:"0.0001" max:"1" help:"The gain of the receiver's estimate of the marked share, alpha."`
	InitialAlpha  float64    `yaml:"initial_alpha" min:"0" max:"1" help:"Alpha at the start of a flow."`
	InitialWindow int        `yaml:"initial_window" min:"1" help:"The first window, in packets, as far as the flow's share allows."`
	MinRTO        units.Time `yaml:"min_rto" min:"1us" max:"60s" help:"The shortest timeout, for the receiver's ACKs and the sender's SYN."`
	ECTControl    bool       `yaml:"ect_control" help:"Send SYNs and ACKs as ECN-capable too, so that marking does not drop them."`
}

// rdtcpMaxWindow is the most that a receiver can reassemble: a quarter of a second at 800 Gb/s.
const rdtcpMaxWindow = 1<<24 - 1

// putRDTCPWindow puts a window's low half in an ACK's Echo. The sender does not measure the RTT, so Stamp is free for the high half.
func putRDTCPWindow(ack *hosts.Packet, packets uint32) {
	ack.Echo, ack.Stamp = uint16(packets), hosts.Stamp(packets>>16)
}

func rdtcpWindow(ack *hosts.Packet) uint32 { return uint32(ack.Stamp)<<16 | uint32(ack.Echo) }

func (t *rdtcp) Resolve(n hosts.Network) error {
	fillsLink := min(n.BDP()+4*n.Full(), n.Buffer-n.Full())
	packets := max(min(2*n.BDP(), n.Buffer/2), fillsLink) / n.Full()
	t.Budget = cmp.Or(t.Budget, new(min(max(packets, 1), rdtcpMaxWindow)*n.Full()))
	if *t.Budget < n.Full() {
		return hosts.KeyErrorf("queue_maxsize", "%v is less than a full packet of %d B, so none could be sent; raise it or lower topology.mtu", *t.Budget, n.Full())
	}
	if t.Curve == "threshold" {
		// As in §V: the budget guards the last hop, and marks are for congestion elsewhere.
		t.K = cmp.Or(t.K, new(min(*t.Budget, n.Buffer/2)))
	}
	return t.Marking.Resolve(n)
}

func (t *rdtcp) NewHost(nic *hosts.NIC) hosts.Host {
	h := &rdtcpHost{keys: t, packet: nic.Full(), budget: *t.Budget, learning: t.LearnBudget}
	if h.learning {
		h.budget = rdtcpMaxWindow * h.packet
	}
	return h
}

func (t *rdtcp) controlECN() hosts.ECN {
	if t.ECTControl {
		return hosts.ECT
	}
	return hosts.NotECT
}

// timeout doubles with each try, up to 64 times. Three round trips is RFC 6298's first estimate.
func (t *rdtcp) timeout(rtt units.Time, tries int) units.Time {
	return max(t.MinRTO, 3*rtt) << min(tries, 6)
}
