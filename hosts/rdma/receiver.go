package rdma

import (
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

// flagProbed marks the answer to a probe.
const flagProbed hosts.Flags = 1 << 4

// receiver takes packets only in order, as a RoCE NIC does. Each answer carries the number that it expects next.
type receiver struct {
	conn         hosts.Conn
	nackInterval units.Time
	expected     uint32
	nackAgainAt  units.Time // for the gap at expected
	answer       hosts.Packet
}

// DiscardsOutOfOrder implements hosts.Discarder.
func (*receiver) DiscardsOutOfOrder() {}

func (r *receiver) Receive(now units.Time, p *hosts.Packet) {
	kind, flags := hosts.Ack, hosts.Flags(0)
	switch {
	case p.Kind == hosts.Probe:
		if flags = flagProbed; p.Seq > r.expected {
			kind = hosts.Nack
		}
	case p.Kind != hosts.Data:
		return
	case p.Seq == r.expected:
		r.expected, r.nackAgainAt = r.expected+1, 0
		r.conn.Deliver(1)
	case p.Seq > r.expected:
		hosts.Count(r.conn, "out_of_order", 1)
		if now < r.nackAgainAt {
			return
		}
		kind, r.nackAgainAt = hosts.Nack, now+r.nackInterval
	}
	if kind == hosts.Nack {
		hosts.Count(r.conn, "nacks", 1)
	}
	if p.ECN == hosts.CE {
		flags |= hosts.FlagECE
	}
	r.answer = hosts.Packet{
		Kind: kind, Flags: flags, Seq: r.expected, Echo: p.Echo, Stamp: p.Stamp, Extra: p.Extra, More: p.More,
		Class: hosts.ClassAck, ECN: hosts.ECT,
	}
}

func (r *receiver) Deadline() units.Time {
	if r.answer.Kind == 0 {
		return units.Never
	}
	return 0
}

func (r *receiver) Poll(_ units.Time, p *hosts.Packet) bool {
	*p, r.answer.Kind = r.answer, 0
	return p.Kind != 0
}
