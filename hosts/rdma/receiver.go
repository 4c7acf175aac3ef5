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
	nackAgainAt  units.Time // for the gap at expected
	expected     uint32

	// These are of the answer that is due, unless kind is 0.
	kind  hosts.Kind
	flags hosts.Flags
	echo  uint16
	stamp hosts.Stamp
	extra [hosts.MaxHeaderRoom]byte
	more  [hosts.MaxRoom - hosts.MaxHeaderRoom]byte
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
	r.kind, r.flags, r.echo, r.stamp = kind, flags, p.Echo, p.Stamp
	r.extra = p.Extra
	r.more = p.More
}

func (r *receiver) Deadline() units.Time {
	if r.kind == 0 {
		return units.Never
	}
	return 0
}

func (r *receiver) Poll(_ units.Time, p *hosts.Packet) bool {
	if r.kind == 0 {
		return false
	}
	p.Kind, p.Flags, p.Seq, p.Echo, p.Stamp = r.kind, r.flags, r.expected, r.echo, r.stamp
	p.Class, p.ECN = hosts.ClassAck, hosts.ECT
	p.Extra = r.extra
	p.More = r.more
	r.kind = 0
	return true
}
