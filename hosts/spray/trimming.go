// Package spray has the parts of a transport whose packets each take a path of their own, through switches that
// trim what they cannot queue: the switches' keys ([Trimming]), selective repeat ([Sender] and [Receiver]),
// the choice of paths ([Chooser]) and a host's queue of pulls ([Pacer]). NDP and NSCC add only their rules for when to send.
package spray

import (
	"cmp"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

// Trimming holds the keys of the switches' two queues, and of recovery from what they trim or lose. Embed it in a Transport.
type Trimming struct {
	TrimAbove   *units.Bytes `yaml:"trim_above" help:"The most data that a port holds, with the packet being sent; what does not fit is cut to its header. Default, within the buffer: 15 full packets for ndp, and the bandwidth-delay product, but at least 8, for nscc."`
	HeaderQueue *units.Bytes `yaml:"header_queue" min:"1KB" help:"The size of the queue that goes first, for trimmed packets and replies. What does not fit there is lost. Default: twice trim_above, within the buffer."`
	MinRTO      *units.Time  `yaml:"min_rto" min:"1us" max:"60s" help:"The shortest wait for a reply before a packet counts as lost. Default: 15us and six times what trim_above takes to drain, but at least two round trips and one such drain at each switch."`
	NacksPerAck *int         `yaml:"nacks_per_ack" min:"0" max:"10000" help:"Pace a sender that keeps getting more NACKs than this for each ACK. With 0, as in the reference simulators, none is paced, and headers can crowd out the data. Default: 10."`
}

// Resolve derives the keys that were left out. queue is the default of TrimAbove, if the buffer holds it.
func (t *Trimming) Resolve(n hosts.Network, queue units.Bytes) error {
	if n.Buffer < 2*n.Full() {
		return hosts.KeyErrorf("trim_above", "trimming needs room for two full packets of %d B, and the buffer is %v; raise topology.buffer", n.Full(), n.Buffer)
	}
	t.TrimAbove = cmp.Or(t.TrimAbove, new(min(queue, n.Buffer)))
	switch {
	case *t.TrimAbove < 2*n.Full():
		return hosts.KeyErrorf("trim_above", "%v cannot hold the packet being sent and one more, of %d B each; raise it", *t.TrimAbove, n.Full())
	case *t.TrimAbove > n.Buffer:
		return hosts.KeyErrorf("trim_above", "%v is more than the buffer of %v; lower it or raise topology.buffer", *t.TrimAbove, n.Buffer)
	}
	t.HeaderQueue = cmp.Or(t.HeaderQueue, new(min(2**t.TrimAbove, n.Buffer)))
	if *t.HeaderQueue > n.Buffer {
		return hosts.KeyErrorf("header_queue", "%v is more than the buffer of %v; lower it or raise topology.buffer", *t.HeaderQueue, n.Buffer)
	}
	t.NacksPerAck = cmp.Or(t.NacksPerAck, new(10))
	// The first term is uet-htsim's, whose queue is always a round trip long.
	drain := n.Rate.TimeFor(*t.TrimAbove)
	timeout := max(15*units.Microsecond+6*drain, 2*n.RTT+units.Time(n.Hops)*drain)
	t.MinRTO = cmp.Or(t.MinRTO, new(min(timeout/units.Nanosecond*units.Nanosecond, 60*units.Second)))
	return nil
}

// Configure has a port trim, and follow each packet's entropy. A transport with header room must then set Trim.Room.
func (t *Trimming) Configure(port *switchspec.Port) {
	port.Trim, port.Control, port.Entropy = &switchspec.Trim{Above: *t.TrimAbove}, *t.HeaderQueue, true
}

// Rate returns about the most that a flow can send over all of its paths together.
func Rate(c hosts.Conn) units.Rate {
	flow := c.Flow()
	ends := min(flow.SenderRate, flow.ReceiverRate)
	needed := (ends + flow.PathRate - 1) / flow.PathRate
	return min(ends, flow.PathRate*units.Rate(len(hosts.Paths(c, int(needed)))))
}
