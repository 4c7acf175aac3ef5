package transports

import (
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/hosts/spray"
	"github.com/tinyq/tinyq/units"
)

func init() {
	hosts.Register("ndp", func() hosts.Transport { return &ndp{PullRate: 0.99} })
}

// ndp is NDP (Handley et al., SIGCOMM 2017), as htsim has it. A sender sends a first window unasked, and then a packet for each pull.
//
// The Stamp of Data and of a Probe counts the sender's transmissions, and the receiver owes a pull for each. So a later packet
// earns the pulls of those that vanished, and the window never shrinks. The Stamp of every reply counts the pulls issued.
type ndp struct {
	InitialWindow int     `yaml:"initial_window" min:"0" max:"16777215" help:"The packets that a flow sends unasked. The window never grows, so it must cover the bandwidth-delay product. With 0, each flow takes its own, and one more packet for each link of the longest path."`
	PullRate      float64 `yaml:"pull_rate" min:"0.01" max:"1" help:"The share of its link's rate that a receiver asks for."`
	spray.Trimming

	network hosts.Network
}

// ndpLast flags the last packet that the sender has.
const ndpLast hosts.Flags = 1 << 4

func (t *ndp) Resolve(n hosts.Network) error {
	t.network = n
	return t.Trimming.Resolve(n, 15*n.Full())
}

func (t *ndp) NewHost(nic *hosts.NIC) hosts.Host {
	return &ndpHost{keys: t, nic: nic, pacer: spray.NewPacer(nic.Rate.TimeFor(nic.Full()).Scale(1 / t.PullRate))}
}

// window leaves room for a pull to wait behind a packet at each link.
func (t *ndp) window(c hosts.Conn) uint32 {
	if t.InitialWindow > 0 {
		return uint32(t.InitialWindow)
	}
	rtt, full := c.Flow().BaseRTT, c.Flow().Full()
	if len(hosts.Paths(c, 2)) > 1 {
		rtt = t.network.RTT // the other paths may be longer
	}
	return uint32((spray.Rate(c).BytesIn(rtt)+full-1)/full) + uint32(t.network.Hops) + 1
}

type ndpHost struct {
	keys  *ndp
	nic   *hosts.NIC
	pacer *spray.Pacer
}

func (h *ndpHost) Sender(c hosts.Conn) hosts.Endpoint {
	s := &ndpSender{conn: c, window: h.keys.window(c), paths: spray.EachPath(c), minRTO: *h.keys.MinRTO}
	s.books = *h.keys.NewSender(h.nic, c, s.paths)
	// What a short flow leaves of its window must not go to unasked resends.
	if size, payload := c.Flow().Size, c.Payload(0); size > 0 {
		s.window = uint32(min(units.Bytes(s.window), (size+payload-1)/payload))
	}
	return s
}

func (h *ndpHost) Receiver(c hosts.Conn) hosts.Endpoint {
	return &ndpReceiver{replies: *spray.NewReceiver(c, 0), pulls: *h.pacer.Join(c), paths: spray.EachPath(c)}
}

type ndpSender struct {
	// sent counts transmissions, and may run ahead of pulled by the window.
	window, sent, pulled uint32
	probes               uint8 // since the last pull
	// lastSent is when a packet of any kind last left, and pullWait how long after one the last pull came.
	lastSent, pullWait units.Time

	conn   hosts.Conn
	books  spray.Sender
	paths  spray.Chooser
	minRTO units.Time
}

func (s *ndpSender) credit() int32 { return int32(s.window + s.pulled - s.sent) }

// Acknowledged implements hosts.Acknowledger.
func (s *ndpSender) Acknowledged() uint32 { return s.books.Acknowledged() }

func (s *ndpSender) Receive(now units.Time, p *hosts.Packet) {
	s.books.Receive(now, p)
	if pulled := uint32(p.Stamp); int32(pulled-s.pulled) > 0 {
		s.pulled, s.pullWait, s.probes = pulled, now-s.lastSent, 0
	}
}

// probeAt returns when to ask for pulls, if all packets or all pulls may have been lost. In a
// large incast pulls are rare anyway, and a probe before each would take the link from the data.
func (s *ndpSender) probeAt() units.Time {
	if s.credit() > 0 || s.books.InFlight() > 0 || s.books.Waiting() == 0 {
		return units.Never
	}
	const mostDoublings = 8
	return s.lastSent + min(max(s.minRTO, 2*s.pullWait)<<min(s.probes, mostDoublings), s.minRTO<<mostDoublings)
}

func (s *ndpSender) Deadline() units.Time { return min(s.books.Deadline(s.credit() > 0), s.probeAt()) }

func (s *ndpSender) Poll(now units.Time, p *hosts.Packet) bool {
	s.books.Expire(now)
	switch {
	case s.credit() > 0:
		if sent, _ := s.books.Send(now, p); !sent {
			return false
		}
		if s.sent++; p.Seq+1 == s.conn.Available() {
			p.Flags = ndpLast
		}
	case s.probeAt() <= now:
		p.Kind, p.Class, p.Seq, p.Echo, p.Sprayed = hosts.Probe, hosts.ClassAck, s.books.Sent()-1, s.paths.Next(), true
		s.probes = min(s.probes, 254) + 1
		hosts.Count(s.conn, "probes", 1)
	default:
		return false
	}
	p.Stamp, s.lastSent = hosts.Stamp(s.sent), now
	return true
}

func (s *ndpSender) Trace(record func(string, float64)) {
	record("in_flight", float64(s.books.InFlight())/float64(s.conn.Flow().Full()))
	record("unused_pulls", float64(s.credit()))
}

type ndpReceiver struct {
	// seen is one past the highest packet heard of, and end one past the highest that was the sender's last.
	seen, end uint32
	probed    bool
	paths     spray.Chooser
	pulls     spray.Pulls
	replies   spray.Receiver
}

func (r *ndpReceiver) Receive(now units.Time, p *hosts.Packet) {
	r.replies.Receive(now, p)
	r.seen, r.probed = max(r.seen, p.Seq+1), p.Kind == hosts.Probe
	if p.Flags&ndpLast != 0 {
		r.end = max(r.end, p.Seq+1)
	}
	r.pulls.Owe(now, uint32(p.Stamp))
	if r.end == r.seen && r.replies.Next() == r.end {
		r.pulls.Release()
	}
}

func (r *ndpReceiver) Deadline() units.Time {
	if r.probed {
		return 0
	}
	return min(r.replies.Deadline(), r.pulls.Deadline())
}

// Poll lets a pull that is due ride on a reply. The answer to a probe repeats the count of pulls, as the last may have been lost.
func (r *ndpReceiver) Poll(now units.Time, p *hosts.Packet) bool {
	pulled := r.pulls.Take(now)
	if !r.replies.Poll(now, p) {
		if !pulled && !r.probed {
			return false
		}
		p.Kind, p.Class, p.Sprayed, r.probed = hosts.Pull, hosts.ClassAck, true, false
	}
	p.Stamp, p.Echo = hosts.Stamp(r.pulls.Issued()), r.paths.Next()
	return true
}
