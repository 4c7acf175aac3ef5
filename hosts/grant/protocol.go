package grant

import (
	"math"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

// Besides Data there are four kinds of packet. Both ends know a message's size from its Flow, so none carries it.
//
//	Grant     Send up to Seq, at the priority in the flags. With FlagPush it also asks for a Probe
//	          of round Echo, and the priority is the Probe's.
//	Nack      Send Echo packets from Seq again, at the priority in the flags.
//	Probe     All up to and including Seq has been sent. It follows the data through its lowest
//	          queue, so what is missing when it arrives is lost, and not merely waiting.
//	ProbeAck  The sender is alive. It goes at the top priority, as the Probe may wait for long.
const (
	// flagEnd on a Probe says that a flow without a size has stopped there. A Grant echoes it.
	flagEnd hosts.Flags = 1 << 4
	// flagLate marks the first Nack after a wait, which the sender counts as a timeout.
	flagLate = flagEnd

	priorityShift = 5
	levels        = 8
	top           = levels - 1

	// endless is where the message of a flow without a size ends, until the flow stops.
	endless = math.MaxUint32
)

func flagsOf(priority uint8) hosts.Flags { return hosts.Flags(priority) << priorityShift }

func priorityOf(p *hosts.Packet) uint8 { return uint8(p.Flags >> priorityShift) }

// A message is the packets from start to end of a flow. A sender begins the next when it has sent
// all of this one, so on a collective's flow the earlier ones may still be on their way, or need repair.
type message struct {
	conn       hosts.Conn
	flow       *hosts.Flow
	start, end uint32
	burstEnd   uint32 // of those sent unasked
}

// advance moves on to the flow's next message.
func (m *message) advance(s *Settings) {
	m.start, m.end = m.end, endless
	if m.sized() {
		m.end = m.start + uint32((m.flow.Size-1)/m.conn.Payload(0)+1)
	}
	m.burstEnd = m.start + min(m.end-m.start, s.packets(*s.Unscheduled, m.flow))
}

func (m *message) sized() bool { return m.flow.Size > 0 }

// left is the payload of the message's last packets.
func (m *message) left(packets uint32) units.Bytes {
	if !m.sized() {
		return MaxRank
	}
	return max(0, m.flow.Size-units.Bytes(m.end-m.start-packets)*m.conn.Payload(0))
}

// burstPriority is the lowest of the burst, whose first packet has the most left.
func (m *message) burstPriority(policy Policy) uint8 {
	return min(top, policy.Unscheduled(m.flow, m.left(m.end-m.start)))
}

// retry is a timer whose wait doubles each time that it fires, up to 64 times the first.
type retry struct {
	at      units.Time
	backoff uint8
}

func (r *retry) restart(now, wait units.Time) { r.at, r.backoff = now+wait, 0 }

// again takes up to a quarter off at random, or the senders of an incast would lose their probes together every time.
func (r *retry) again(now, wait units.Time, conn hosts.Conn) {
	r.backoff = min(r.backoff+1, 6)
	r.at = now + (wait << r.backoff).Scale(1-conn.Rand().Float64()/4)
}

func (r *retry) stop() { r.at = units.Never }
