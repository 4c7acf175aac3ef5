package rdma

import (
	"math"
	"slices"
	"testing"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

const (
	rate       = 10 * units.Gbps
	packetTime = 1538 * 800 * units.Time(1)
	rtt        = 10 * units.Microsecond
	rto        = 10 * rtt
)

// A story plays the application, the policy and the network for the two ends of one flow.
type story struct {
	hosts.Conn
	*testing.T
	sender, receiver    hosts.Endpoint
	now                 units.Time
	packets             uint32
	delivered, timeouts int
	share               float64 // of the link's rate, which the policy sets at each ACK
}

func newStory(t *testing.T, packets uint32, window string) *story {
	s, keys := &story{T: t, packets: packets, share: 1}, DefaultKeys()
	keys.Window = window
	if err := keys.Resolve(hosts.Network{Rate: rate, RTT: rtt, Buffer: 10 * units.Packet}); err != nil {
		t.Fatal(err)
	}
	host := keys.NewPacedHost(&hosts.NIC{Rate: rate}, func(hosts.Conn) Policy { return s })
	s.sender, s.receiver = host.Sender(s), host.Receiver(s)
	return s
}

func (s *story) Flow() *hosts.Flow          { return &hosts.Flow{SenderRate: rate} }
func (s *story) Available() uint32          { return s.packets }
func (s *story) Payload(uint32) units.Bytes { return 1460 }
func (s *story) Deliver(packets int)        { s.delivered += packets }
func (s *story) Count(hosts.Event)          { s.timeouts++ }
func (s *story) OnAck(p *Pacer, _ *Ack)     { p.SetRate(s.share * p.LineRate()) }

// wait returns what the sender sends in a time.
func (s *story) wait(time units.Time) (sent []hosts.Packet) {
	end := s.now + time
	for s.sender.Deadline() < end {
		var p hosts.Packet
		if s.now = max(s.now, s.sender.Deadline()); s.sender.Poll(s.now, &p) {
			sent = append(sent, p)
		}
	}
	s.now = end
	return sent
}

// answers hands packets to the receiver.
func (s *story) answers(packets ...hosts.Packet) (answers []hosts.Packet) {
	for _, p := range packets {
		var answer hosts.Packet
		if s.receiver.Receive(s.now, &p); s.receiver.Poll(s.now, &answer) {
			answers = append(answers, answer)
		}
	}
	return answers
}

func (s *story) hear(answers ...hosts.Packet) {
	for _, p := range answers {
		s.sender.Receive(s.now, &p)
	}
}

func (s *story) expect(packets []hosts.Packet, kind hosts.Kind, numbers ...uint32) []hosts.Packet {
	s.Helper()
	if !slices.EqualFunc(packets, numbers, func(p hosts.Packet, seq uint32) bool { return p.Kind == kind && p.Seq == seq }) {
		s.Fatalf("at %v: want kind %d with numbers %v, got %+v", s.now, kind, numbers, packets)
	}
	return packets
}

func TestANewRateMovesThePacketThatIsWaiting(t *testing.T) {
	s := newStory(t, 100, "none")
	sent := s.expect(s.wait(3*packetTime), hosts.Data, 0, 1, 2)
	for i, c := range []struct {
		share float64
		gap   units.Time
	}{{0.25, 4}, {7, 1}, {math.NaN(), 25}} { // min_rate is a 25th of this link's
		s.share = c.share
		if s.hear(s.answers(sent[i])...); s.sender.Deadline() != (2+c.gap)*packetTime {
			t.Errorf("at %v of the link's rate, the next packet leaves at %v", c.share, s.sender.Deadline())
		}
	}
}

// The link carries 8.6 payloads in a round trip.
func TestWindowsCountPayloadAndRoundUp(t *testing.T) {
	for window, want := range map[string]int{"fixed": 9, "variable": 5} {
		s := newStory(t, 100, window)
		first := s.wait(3 * rtt)
		s.share = 0.5
		s.hear(s.answers(first...)...)
		if second := s.wait(3 * rtt); len(first) != 9 || len(second) != want {
			t.Errorf("%s: %d packets at the full rate, and %d at half", window, len(first), len(second))
		}
	}
}

func TestAGapIsNackedOnceInAnIntervalAndResentOnce(t *testing.T) {
	s := newStory(t, 5, "none")
	sent := s.wait(rtt)
	s.hear(s.answers(sent[0])...)
	nack := s.expect(s.answers(sent[2], sent[3]), hosts.Nack, 1)
	s.hear(nack...)
	again := s.expect(s.wait(rtt), hosts.Data, 1, 2, 3, 4)
	s.now += 500 * units.Microsecond
	s.hear(s.expect(s.answers(sent[4]), hosts.Nack, 1)...)
	s.expect(s.wait(1), hosts.Probe, 5) // the late NACK was for the first pass, and sends nothing back
	s.hear(s.expect(s.answers(again...), hosts.Ack, 2, 3, 4, 5)...)
	if s.delivered != 5 || s.timeouts != 0 || s.sender.Deadline() != units.Never {
		t.Errorf("%d packets delivered, %d timeouts, and a deadline at %v", s.delivered, s.timeouts, s.sender.Deadline())
	}
}

func TestALongPauseBringsFewProbesAndNoResend(t *testing.T) {
	s := newStory(t, 1000, "none")
	held := s.wait(rto)
	probes := s.wait(1000 * rto)
	// They leave at 1, 3, 7, 15, 31 and 63 timeouts, and then at every 64th.
	s.expect(probes, hosts.Probe, slices.Repeat([]uint32{uint32(len(held))}, 20)...)
	s.hear(s.answers(append(held, probes...)...)...)
	if s.expect(s.wait(1), hosts.Data, uint32(len(held))); s.timeouts != 0 {
		t.Errorf("%d timeouts", s.timeouts)
	}
}

func TestALostTailIsFoundByAProbeAndResentSlowly(t *testing.T) {
	s := newStory(t, 4, "none")
	s.wait(rto)
	probes := s.expect(s.wait(3*rto), hosts.Probe, 4, 4)
	s.hear(s.expect(s.answers(probes...), hosts.Nack, 0, 0)...)
	for _, round := range [][]uint32{{0}, {1, 2}, {3}} {
		s.hear(s.answers(s.expect(s.wait(rtt), hosts.Data, round...)...)...)
	}
	if s.delivered != 4 || s.timeouts != 1 {
		t.Errorf("%d packets delivered after %d timeouts", s.delivered, s.timeouts)
	}
}
