package xpass

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/hosts/hosttest"
	"github.com/tinyq/tinyq/units"
)

type transport struct {
	Settings
	fastStart *FastStart
}

func (t *transport) NewHost(nic *hosts.NIC) hosts.Host { return t.NewCreditHost(nic, t.fastStart) }

func fastStart() *FastStart { return &FastStart{Threshold: new(6 * units.KB)} }

func TestEverySettingDeliversExactlyOnce(t *testing.T) {
	for name, change := range map[string]func(*Settings){
		"paper":       func(s *Settings) { s.Feedback, s.EarlyStop, s.ScaleAlpha = "paper", false, false },
		"naive":       func(s *Settings) { s.Feedback, s.NICLimiter = "none", false },
		"slow hosts":  func(s *Settings) { s.HostSpread, s.StopAfter = 30*units.Microsecond, 50*units.Microsecond },
		"quick retry": func(s *Settings) { s.Retry = 5 * units.Microsecond },
	} {
		t.Run(name, func(t *testing.T) {
			for _, fast := range []*FastStart{nil, fastStart()} {
				hosttest.ExactlyOnce(t, func() hosts.Transport {
					changed := &transport{Defaults(), fast}
					change(&changed.Settings)
					return changed
				})
			}
		})
	}
}

// conn is the application at one end of a flow.
type conn struct {
	hosts.Conn
	available uint32
	flow      hosts.Flow
}

func (c *conn) Flow() *hosts.Flow { return &c.flow }
func (c *conn) Available() uint32 { return c.available }
func (c *conn) Deliver(int)       {}
func (c *conn) Count(hosts.Event) {}
func (c *conn) Rand() *rand.Rand  { return rand.New(rand.NewPCG(1, 1)) }

// end drives one endpoint by hand.
type end struct {
	hosts.Endpoint
	now    units.Time
	packet hosts.Packet
}

func newEnds(t *testing.T, fast *FastStart, packets uint32) (sender, receiver *end) {
	t.Helper()
	const rate, rtt = 10 * units.Gbps, 100 * units.Microsecond
	settings := Defaults()
	if err := settings.Resolve(hosts.Network{RTT: rtt}); err != nil {
		t.Fatal(err)
	}
	host := settings.NewCreditHost(&hosts.NIC{Rate: rate}, fast)
	c := &conn{available: packets, flow: hosts.Flow{SenderRate: rate, ReceiverRate: rate, BaseRTT: rtt}}
	return &end{Endpoint: host.Sender(c)}, &end{Endpoint: host.Receiver(c)}
}

func (e *end) take(p hosts.Packet) {
	e.packet = p
	e.Receive(e.now, &e.packet)
}

// next waits for the endpoint's next packet.
func (e *end) next() hosts.Packet {
	for e.packet = (hosts.Packet{}); e.Deadline() != units.Never; e.packet = (hosts.Packet{}) {
		if e.now = max(e.now, e.Deadline()); e.Poll(e.now, &e.packet) {
			break
		}
	}
	return e.packet
}

func TestAeolusSpendsCreditsInThePapersOrder(t *testing.T) {
	fast := fastStart()
	fast.MaxBurst = 6 * units.Packet
	s, _ := newEnds(t, fast, 8)
	request := s.next()
	for seq := range uint32(6) {
		if p := s.next(); p.Seq != seq || p.Class != hosts.ClassUnscheduled || p.ECN != hosts.NotECT {
			t.Fatalf("packet %d of the burst is %+v", seq, p)
		}
	}
	if p := s.next(); p.Kind != hosts.Probe || p.Seq != 6 || p.Class != hosts.ClassData {
		t.Fatalf("after the burst came %+v, want a protected probe", p)
	}
	s.take(hosts.Packet{Kind: hosts.Ack, Flags: flagUnscheduled, Seq: 0})
	s.take(hosts.Packet{Kind: hosts.Ack, Flags: flagUnscheduled, Seq: 2})
	var sent []uint32
	for range 6 {
		s.take(hosts.Packet{Kind: hosts.Credit, Seq: uint32(request.Echo)})
		sent = append(sent, s.next().Seq)
	}
	if want := []uint32{1, 6, 7, 5, 4, 3}; !slices.Equal(sent, want) {
		t.Errorf("credits bought packets %v, want %v", sent, want)
	}
	if p := s.next(); p.Kind != hosts.CreditStop || p.Class != hosts.ClassData {
		t.Errorf("then came %+v, want a stop in the data's queue", p)
	}
}

func TestLateRequestDoesNotRestartCredits(t *testing.T) {
	s, r := newEnds(t, nil, 1)
	request := s.next()
	r.take(request)
	s.take(r.next())
	r.take(s.next())
	r.take(s.next())
	s.take(r.next())
	r.take(request)
	if s.Deadline() != units.Never || r.Deadline() != units.Never {
		t.Errorf("the ends are still due, at %v and %v", s.Deadline(), r.Deadline())
	}
}

func TestCreditLossIsCountedAcrossTheWrap(t *testing.T) {
	s, r := newEnds(t, nil, 1<<20)
	r.take(s.next())
	for i := range 1 << 17 {
		if credit := r.next(); i%4 != 3 {
			r.take(hosts.Packet{Kind: hosts.Data, Seq: uint32(i - i/4), Echo: credit.Echo, Stamp: credit.Stamp})
		}
		credits := &r.Endpoint.(*receiver).credits
		credits.rtt, credits.state.Rate = 10*units.Millisecond, 1 // so that each period holds many credits
		if i > 1<<14 && (credits.loss < 0.24 || credits.loss > 0.26) {
			t.Fatalf("at credit %d the loss reads %.3f, want 0.25", i, credits.loss)
		}
	}
}

func TestAllocatesNothingPerPacket(t *testing.T) {
	s, r := newEnds(t, nil, 1<<20)
	r.take(s.next())
	if allocations := testing.AllocsPerRun(1000, func() {
		s.take(r.next())
		r.take(s.next())
	}); allocations != 0 {
		t.Errorf("%g allocations for each credit and its data", allocations)
	}
}

// At 800 Gb/s, a round trip of 1 ms holds as many credits as 16 bits can number.
func TestCreditLossIsCountedWithManyWrapsUnderWay(t *testing.T) {
	const underWay = 200_000
	s, r := newEnds(t, nil, 1<<20)
	r.take(s.next())
	credits := &r.Endpoint.(*receiver).credits
	credits.settings.Feedback, credits.state.Rate = "none", 1
	var sent []hosts.Packet
	for i := -underWay; i < 3*underWay; i++ {
		if sent = append(sent, r.next()); i >= 0 && i%4 != 3 {
			r.take(hosts.Packet{Kind: hosts.Data, Seq: uint32(i - i/4), Echo: sent[i].Echo, Stamp: sent[i].Stamp})
			if credits.echoed != uint64(i+1) {
				t.Fatalf("the answer to credit %d was taken for that to %d", i, credits.echoed-1)
			}
		}
	}
	if credits.loss < 0.249 || credits.loss > 0.251 {
		t.Errorf("the loss reads %.3f, want 0.25", credits.loss)
	}
}

// In a crowd, a flow can lose more credits in a row than 16 bits can number.
func TestALongRunOfLostCreditsIsCountedWhole(t *testing.T) {
	const lost = 150_000
	s, r := newEnds(t, nil, 1<<20)
	r.take(s.next())
	for range lost {
		r.next()
	}
	credit := r.next()
	r.next()
	r.take(hosts.Packet{Kind: hosts.Data, Echo: credit.Echo, Stamp: credit.Stamp})
	if got := r.Endpoint.(*receiver).credits.lost; got != lost {
		t.Errorf("%d credits read as lost, want %d", got, lost)
	}
}
