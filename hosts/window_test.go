package hosts

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/units"
)

// A story drives one endpoint and reads what it sends.
type story struct {
	Conn
	*testing.T
	endpoint Endpoint
	now      units.Time
	losses   int
}

func (*story) Available() uint32 { return 100 }
func (*story) Deliver(int)       {}
func (*story) Count(Event)       {}

func (*story) OnAck(w *Window, ack *AckInfo) { w.Grow(ack, 1) }

func (s *story) OnLoss(w *Window, _ units.Time) {
	s.losses++
	w.Reduce(w.Size / 2)
}

func tell(t *testing.T, echo EchoMode, change func(*Reliable), end func(Host, Conn) Endpoint) *story {
	s, settings := &story{T: t}, DefaultReliable()
	change(&settings)
	s.endpoint = end(settings.NewWindowHost(&NIC{}, echo, func(Conn) WindowPolicy { return s }), s)
	return s
}

// sends checks the packet numbers that leave now, with "e" after those that echo a mark.
func (s *story) sends(want string) {
	s.Helper()
	var got []string
	for p := (Packet{}); s.endpoint.Deadline() <= s.now && s.endpoint.Poll(s.now, &p); p = (Packet{}) {
		word := map[Kind]string{Syn: "syn", SynAck: "synack", Data: fmt.Sprint(p.Seq), Ack: fmt.Sprint(p.Seq)}[p.Kind]
		got = append(got, word+strings.Repeat("e", int(p.Flags&FlagECE)))
	}
	if strings.Join(got, " ") != want {
		s.Fatalf("sent %q, want %q", got, want)
	}
}

func (s *story) on(p Packet, want string) {
	s.Helper()
	p.Stamp = StampAt(s.now)
	s.now += units.Microsecond
	s.endpoint.Receive(s.now, &p)
	s.sends(want)
}

func (s *story) after(wait units.Time, want string) {
	s.Helper()
	s.now += wait
	s.sends(want)
}

func ack(seq uint32) Packet    { return Packet{Kind: Ack, Seq: seq} }
func data(seq uint32) Packet   { return Packet{Kind: Data, Seq: seq, ECN: ECT} }
func marked(seq uint32) Packet { return Packet{Kind: Data, Seq: seq, ECN: CE} }

func TestDCTCPReceiverNeverMislabelsAPacket(t *testing.T) {
	s := tell(t, EchoRuns, func(*Reliable) {}, Host.Receiver)
	s.on(data(0), "")
	s.on(marked(1), "1 2e")
	s.on(marked(2), "")
	s.on(marked(3), "4e")
	s.on(marked(4), "")
	s.on(data(5), "5e 6")
	s.on(data(6), "")
	s.after(units.Millisecond, "7")
	s.on(data(8), "7")
	s.on(data(7), "9")
}

func TestTBTCPReceiverEchoesEachMarkOnce(t *testing.T) {
	s := tell(t, EchoEach, func(*Reliable) {}, Host.Receiver)
	s.on(data(0), "")
	s.on(marked(1), "2e")
	s.on(marked(2), "3e")
	s.on(data(3), "")
	s.on(data(4), "5")
}

func TestSenderRepairsTwoLossesWithOneReduction(t *testing.T) {
	s := tell(t, NoECN, func(r *Reliable) { r.Handshake, r.InitialWindow = false, 6 }, Host.Sender)
	s.sends("0 1 2 3 4 5") // 0 and 4 are lost
	s.on(ack(0), "6")      // limited transmit
	s.on(ack(0), "7")
	s.on(ack(0), "0")
	s.on(ack(0), "")
	s.on(ack(0), "")
	s.on(ack(0), "8")
	s.on(ack(4), "4 9") // a partial ACK
	if s.losses != 1 {
		t.Errorf("the policy saw %d losses", s.losses)
	}
}

func TestSenderBacksOffAndRestartsFromOnePacket(t *testing.T) {
	s := tell(t, NoECN, func(r *Reliable) { r.InitialWindow = 4 }, Host.Sender)
	s.sends("syn")
	s.after(10*units.Millisecond, "syn")
	s.on(Packet{Kind: SynAck}, "0 1 2 3")
	s.after(10*units.Millisecond, "0")
	s.after(19*units.Millisecond, "")
	s.after(units.Millisecond, "0")
	s.on(ack(2), "2 3")
}

func TestSenderSavesUpForABurst(t *testing.T) {
	s := tell(t, NoECN, func(r *Reliable) { r.Handshake, r.MaxWindow, r.Burst = false, 9, 64*units.KB }, Host.Sender)
	s.sends("0 1 2 3 4 5 6 7 8")
	s.on(ack(1), "")
	s.on(ack(2), "")
	s.on(ack(3), "9 10 11")
}

func TestReassemblyAgreesWithASet(t *testing.T) {
	for seed := range uint64(30) {
		random, have := rand.New(rand.NewPCG(seed, 0)), map[uint32]bool{}
		var r Reassembly
		var next uint32
		for range 5000 {
			seq := max(next+uint32(random.IntN(1<<random.IntN(int(6+seed%6)))), 1) - uint32(random.IntN(2))
			if r.Has(seq) != have[seq] {
				t.Fatalf("seed %d: Has(%d) = %v", seed, seq, r.Has(seq))
			}
			before := next
			for have[seq] = true; have[next]; {
				next++
			}
			if ready := r.Add(seq); ready != int(next-before) || r.Next() != next {
				t.Fatalf("seed %d: packet %d released %d up to %d, want %d up to %d", seed, seq, ready, r.Next(), next-before, next)
			}
			want := Sack{Arrived: 1, Latest: seq}
			for i := uint32(1); i < SackSpan && next+i < seq; i++ {
				if have[seq-i] {
					want.Arrived |= 1 << i
				}
			}
			if got := r.Describe(seq, false); got != want {
				t.Fatalf("seed %d: packet %d is described as %x, want %x", seed, seq, got.Arrived, want.Arrived)
			}
		}
	}
}
