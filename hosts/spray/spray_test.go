package spray

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/units"
)

const (
	us     = units.Microsecond
	minRTO = 100 * us
)

type conn struct {
	hosts.Conn
	random    *rand.Rand
	available uint32
	timeouts  int
}

func newConn(packets uint32) *conn {
	return &conn{random: rand.New(rand.NewPCG(1, 2)), available: packets}
}

func (c *conn) Flow() *hosts.Flow {
	return &hosts.Flow{SenderRate: 100 * units.Gbps, BaseRTT: 10 * us}
}
func (c *conn) Available() uint32          { return c.available }
func (c *conn) Payload(uint32) units.Bytes { return 1460 }
func (c *conn) Deliver(int)                {}
func (c *conn) Wake()                      {}
func (c *conn) Rand() *rand.Rand           { return c.random }
func (c *conn) Count(hosts.Event)          { c.timeouts++ }

func newSender(c *conn) *Sender {
	return (&Trimming{MinRTO: new(minRTO), NacksPerAck: new(10)}).NewSender(&hosts.NIC{}, c, Oblivious(c, 4))
}

// sendAll returns the numbers of the packets that leave.
func sendAll(s *Sender, now units.Time) (seqs []uint32) {
	s.Expire(now)
	for {
		var p hosts.Packet
		if sent, _ := s.Send(now, &p); !sent {
			return seqs
		}
		seqs = append(seqs, p.Seq)
	}
}

// answer returns a receiver's replies to one packet.
func answer(r *Receiver, now units.Time, p hosts.Packet) (replies []hosts.Packet) {
	p.Wire = units.Packet
	r.Receive(now, &p)
	for reply := (hosts.Packet{}); r.Poll(now, &reply); reply = (hosts.Packet{}) {
		replies = append(replies, reply)
	}
	return replies
}

func TestOnlyTrimmedAndVanishedPacketsAreResent(t *testing.T) {
	c := newConn(200)
	s, r := newSender(c), NewReceiver(newConn(0), 16384)
	sendAll(s, 0)
	for _, i := range c.random.Perm(200) { // much further out of order than one Sack spans
		p := hosts.Packet{Kind: hosts.Data, Seq: uint32(i)}
		if i == 3 {
			continue
		} else if i == 150 {
			p.Kind = hosts.Trimmed
		}
		for _, reply := range answer(r, 10*us, p) {
			s.Receive(10*us, &reply)
		}
	}
	var last hosts.Packet
	if r.Poll(r.Deadline(), &last) {
		s.Receive(20*us, &last)
	}
	if got := sendAll(s, minRTO-1); !slices.Equal(got, []uint32{150}) {
		t.Errorf("before the timeout it resent %v", got)
	}
	if got := sendAll(s, minRTO); !slices.Equal(got, []uint32{3}) || c.timeouts != 1 || s.InFlight() != 2*units.Packet {
		t.Errorf("after %d timeouts it resent %v, and has %v in flight", c.timeouts, got, s.InFlight())
	}
}

func TestReceiverAcknowledgesWhenUltraEthernetDoes(t *testing.T) {
	r := NewReceiver(newConn(0), 16384)
	var acked []uint32
	for _, seq := range []uint32{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 16, 15, 14, 17, 17} {
		p := hosts.Packet{Kind: hosts.Data, Seq: seq}
		switch seq {
		case 13:
			p.ECN = hosts.CE
		case 16:
			p.Flags = hosts.FlagPush
		}
		if len(answer(r, 0, p)) > 0 {
			acked = append(acked, seq)
		}
	}
	// The first, the eleventh after it, the marked one, the one that asks, the one that closes its gap, and the duplicate.
	if want := []uint32{0, 11, 13, 16, 14, 17}; !slices.Equal(acked, want) {
		t.Errorf("it answered %v, want %v", acked, want)
	}
}

func TestSenderBacksOffWhileItsPeerIsGone(t *testing.T) {
	c := newConn(3)
	s := newSender(c)
	var now units.Time
	for round := range maxBackoff + 3 {
		if got := sendAll(s, now); len(got) != 3 || c.timeouts != round {
			t.Fatalf("round %d sent %v after %d timeouts", round, got, c.timeouts)
		}
		if wait := s.Deadline(true) - now; wait != minRTO<<min(round, maxBackoff) {
			t.Fatalf("round %d waits %v", round, wait)
		}
		now = s.Deadline(true)
	}
	if s.Receive(now, &hosts.Packet{Kind: hosts.Ack, Seq: 3}); s.Deadline(true) != units.Never || s.InFlight() != 0 {
		t.Error("it is not done")
	}
}

func TestPacerServesFlowsInTurnAndSkipsAFinishedOne(t *testing.T) {
	pacer := NewPacer(us)
	var flows []*Pulls
	for _, owed := range []uint32{3, 1, 5} {
		flows = append(flows, pacer.Join(newConn(0)))
		flows[len(flows)-1].Owe(7*us, owed)
	}
	var order []int
	for now := 7 * us; now < 20*us; now += us / 2 {
		for i, f := range flows {
			if f.Take(now) {
				if order = append(order, i); now != units.Time(6+len(order))*us {
					t.Errorf("pull %d left at %v", len(order), now)
				}
			}
		}
		if len(order) == 5 {
			flows[2].Release()
		}
	}
	if want := []int{0, 1, 2, 0, 2, 0}; !slices.Equal(order, want) || flows[2].Issued() != 5 {
		t.Errorf("the order was %v, want %v, and the last flow has had %d", order, want, flows[2].Issued())
	}
}

func draw(c Chooser, n int) (values []uint16) {
	for range n {
		values = append(values, c.Next())
	}
	return values
}

func TestObliviousTakesEveryValueInANewOrderEachRound(t *testing.T) {
	c := Oblivious(newConn(0), 50)
	first, second := draw(c, 50), draw(c, 50)
	if slices.Equal(first, second) {
		t.Error("two rounds had one order")
	}
	slices.Sort(first)
	if slices.Sort(second); !slices.Equal(first, second) || len(slices.Compact(first)) != 50 {
		t.Errorf("a round had %v", second)
	}
}

func TestBitmapSkipsAValueForAsManyRoundsAsItsPenalty(t *testing.T) {
	for fate, rounds := range map[Fate]int{Clear: 0, Marked: 1, Trimmed: 4, TimedOut: 15} {
		c := Bitmap(newConn(0), 8)
		c.Learn(0, 5, fate)
		// A round without it has seven packets. Where it ends one round and starts the next, one skip passes both.
		if at := slices.Index(draw(c, 200), 5); at < 7*rounds || at >= 7*(rounds+2) {
			t.Errorf("after fate %d, it was next used for packet %d", fate, at)
		}
	}
}

func TestMixedRecyclesBeforeItTriesAnother(t *testing.T) {
	c := Mixed(newConn(0), 3)
	for value, fate := range []Fate{TimedOut, Clear, Marked} {
		c.Learn(0, uint16(value), fate)
	}
	c.Learn(0, 2, Clear)
	if got := draw(c, 8); !slices.Equal(got[:3], []uint16{1, 2, 1}) || slices.Contains(got, 0) {
		t.Errorf("it chose %v", got)
	}
}

func TestREPSRecyclesFreezesAndExplores(t *testing.T) {
	const known = 100 // random values are below it
	c := REPS(newConn(0), known)
	for value := range uint16(10) {
		c.Learn(us, known+value, Clear)
	}
	c.Learn(us, 200, Marked)
	if got := draw(c, 9); !slices.Equal(got[:8], []uint16{102, 103, 104, 105, 106, 107, 108, 109}) || got[8] >= known {
		t.Errorf("it chose %v", got)
	}
	c.Learn(us, 1, TimedOut)
	if got := draw(c, 30); slices.Min(got) != 102 || slices.Max(got) != 109 {
		t.Errorf("frozen, it chose %v", got)
	}
	c.Learn(11*units.Millisecond, 300, Clear)
	if got := draw(c, 17); slices.Max(got[:16]) >= known || got[16] != 300 {
		t.Errorf("thawed, it chose %v", got)
	}
}
