package transports

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/units"
)

const storyRTT = 100 * units.Microsecond

// storyConn is a flow of full packets.
type storyConn struct {
	flow      hosts.Flow
	available uint32
	delivered int
	random    *rand.Rand
}

func newStoryConn(packets int) *storyConn {
	c := &storyConn{available: uint32(packets), random: rand.New(rand.NewPCG(1, 1))}
	c.flow = hosts.Flow{Size: units.Bytes(packets) * wire.MSS, BaseRTT: storyRTT}
	if packets == 0 {
		c.available = math.MaxUint32
	}
	return c
}

func (c *storyConn) Flow() *hosts.Flow          { return &c.flow }
func (c *storyConn) Available() uint32          { return c.available }
func (c *storyConn) Payload(uint32) units.Bytes { return wire.MSS }
func (c *storyConn) Deliver(packets int)        { c.delivered += packets }
func (c *storyConn) Wake()                      {}
func (c *storyConn) Rand() *rand.Rand           { return c.random }
func (c *storyConn) Count(hosts.Event)          {}

// resolved returns a built-in transport with its defaults changed.
func resolved[T hosts.Transport](t *testing.T, name string, change func(T)) T {
	t.Helper()
	transport, _ := hosts.New(name)
	if change != nil {
		change(transport.(T))
	}
	if err := transport.Resolve(hosts.Network{Rate: 10 * units.Gbps, RTT: storyRTT, Buffer: 250 * units.Packet}); err != nil {
		t.Fatal(err)
	}
	return transport.(T)
}

// rdtcpStory plays the network and the senders for one receiving host.
type rdtcpStory struct {
	*testing.T
	host *rdtcpHost
	now  units.Time
}

func newRDTCPStory(t *testing.T, budget units.Bytes, change func(*rdtcp)) *rdtcpStory {
	transport := resolved(t, "rdtcp", func(keys *rdtcp) {
		if keys.Budget = new(budget * units.Packet); change != nil {
			change(keys)
		}
	})
	return &rdtcpStory{T: t, host: transport.NewHost(&hosts.NIC{}).(*rdtcpHost)}
}

func (s *rdtcpStory) open(packets int) *rdtcpReceiver {
	conn := newStoryConn(packets)
	r := s.host.Receiver(conn).(*rdtcpReceiver)
	r.Receive(s.now, &hosts.Packet{Kind: hosts.Syn, Seq: conn.available})
	return r
}

func (s *rdtcpStory) arrive(r hosts.Endpoint, ecn hosts.ECN, seqs ...uint32) {
	for _, seq := range seqs {
		r.Receive(s.now, &hosts.Packet{Kind: hosts.Data, Seq: seq, ECN: ecn})
	}
}

// says checks what an endpoint sends now.
func (s *rdtcpStory) says(e hosts.Endpoint, want string) {
	s.Helper()
	var said []string
	for p := (hosts.Packet{}); e.Deadline() <= s.now && e.Poll(s.now, &p); p = (hosts.Packet{}) {
		text := map[hosts.Kind]string{
			hosts.Syn: fmt.Sprint("syn ", p.Seq), hosts.SynAck: "wait", hosts.Data: fmt.Sprint("data ", p.Seq),
			hosts.Ack: fmt.Sprintf("ack %d, send up to %d", p.Seq, p.Seq+uint32(p.Echo)),
		}[p.Kind]
		if p.Flags&hosts.FlagPush != 0 {
			text += " again"
		}
		said = append(said, text)
	}
	if got := strings.Join(said, "; "); got != want {
		s.Fatalf("at %v it says %q, want %q", s.now, got, want)
	}
}

func TestRDTCPHoldsANewFlowUntilTheBudgetHasRoom(t *testing.T) {
	s := newRDTCPStory(t, 2, nil)
	first, second := s.open(5), s.open(5)
	s.says(first, "ack 0, send up to 2")
	s.says(second, "wait")
	s.arrive(first, hosts.ECT, 0)
	s.says(second, "ack 0, send up to 1")
	s.says(first, "ack 1, send up to 2") // it permits nothing new, so it is not held
	s.arrive(first, hosts.ECT, 1)
	s.says(first, "ack 2, send up to 3")
}

func TestRDTCPShortFlowsOvertakeOnlySoOften(t *testing.T) {
	s := newRDTCPStory(t, 1, func(keys *rdtcp) { keys.SkipLimit = 2 })
	flows := []*rdtcpReceiver{s.open(1), s.open(100), s.open(1), s.open(1), s.open(1)}
	var order []int
	for range flows {
		i := slices.IndexFunc(flows, func(r *rdtcpReceiver) bool { return r.count < r.permitted })
		order = append(order, i)
		s.arrive(flows[i], hosts.ECT, flows[i].count)
	}
	if want := []int{0, 2, 3, 1, 4}; !slices.Equal(order, want) {
		t.Errorf("served %v, want %v", order, want)
	}
}

func TestRDTCPCutsOnceForAWindowOfMarks(t *testing.T) {
	s := newRDTCPStory(t, 40, nil)
	r := s.open(100)
	s.says(r, "ack 0, send up to 10")
	s.arrive(r, hosts.CE, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9)
	s.says(r, "ack 10, send up to 15")
}

func TestRDTCPAsksForALostPacketAfterThreeOthers(t *testing.T) {
	s := newRDTCPStory(t, 8, nil)
	r := s.open(8)
	s.arrive(r, hosts.ECT, 1, 2)
	s.says(r, "ack 0, send up to 8")
	s.arrive(r, hosts.ECT, 4)
	s.says(r, "ack 0, send up to 8 again")
	s.arrive(r, hosts.ECT, 5, 6, 7, 0)
	s.says(r, "ack 3, send up to 8 again") // a partial ACK
	s.arrive(r, hosts.ECT, 3)
	s.says(r, "ack 8, send up to 8")
	if r.Deadline() != units.Never || s.host.flight != 0 || len(s.host.active) != 0 {
		t.Errorf("the flow is over, but has a timer at %v or %v in flight", r.Deadline(), s.host.flight)
	}
}

func TestRDTCPRepeatsALostAckWithoutCountingItTwice(t *testing.T) {
	s := newRDTCPStory(t, 4, nil)
	r := s.open(100)
	s.says(r, "ack 0, send up to 4")
	for _, at := range []units.Time{10, 30, 70} {
		s.now = at*units.Millisecond - 1
		s.says(r, "")
		s.now++
		s.says(r, "ack 0, send up to 4 again")
	}
	if s.host.flight != 4*units.Packet {
		t.Errorf("%v are counted in flight", s.host.flight)
	}
}

func TestRDTCPGivesAStoppedFlowsBudgetToOthers(t *testing.T) {
	s := newRDTCPStory(t, 4, nil)
	long, waiting := s.open(0), s.open(50)
	s.says(waiting, "wait")
	s.arrive(long, hosts.ECT, 0)
	long.Receive(s.now, &hosts.Packet{Kind: hosts.Syn, Seq: 1})
	s.says(waiting, "ack 0, send up to 4")
	long.Receive(s.now, &hosts.Packet{Kind: hosts.Syn, Seq: math.MaxUint32}) // the first Syn, much delayed
	if long.active {
		t.Error("an old Syn restarted the flow")
	}
}

func TestRDTCPLearnsItsBudgetFromTheFirstMark(t *testing.T) {
	s := newRDTCPStory(t, 1, func(keys *rdtcp) { keys.LearnBudget = true })
	a, b := s.open(100), s.open(100)
	s.arrive(a, hosts.CE, 0)
	s.arrive(b, hosts.CE, 0)
	if s.host.budget != 20*units.Packet || a.share != 10 {
		t.Errorf("budget %v and share %d, want the 20 packets in flight, halved", s.host.budget, a.share)
	}
}

func TestRDTCPSenderOnlyObeys(t *testing.T) {
	s := newRDTCPStory(t, 4, nil)
	conn := newStoryConn(3)
	sender := s.host.Sender(conn)
	s.says(sender, "syn 3")
	s.now = 10 * units.Millisecond
	s.says(sender, "syn 3")
	sender.Receive(s.now, &hosts.Packet{Kind: hosts.SynAck, Seq: 3})
	s.now = units.Second
	s.says(sender, "")
	sender.Receive(s.now, &hosts.Packet{Kind: hosts.Ack, Echo: 2})
	s.says(sender, "data 0; data 1")
	sender.Receive(s.now, &hosts.Packet{Kind: hosts.Ack, Flags: hosts.FlagPush, Seq: 1, Echo: 2})
	s.says(sender, "data 1 again; data 2")
	conn.available = 6 // the next rpc reply
	s.says(sender, "syn 6")
}

func TestRDTCPNeverExceedsItsBudgetAndNeverWastesIt(t *testing.T) {
	for seed := range uint64(50) {
		random := rand.New(rand.NewPCG(seed, 0))
		budget := 1 + random.IntN(60)
		s := newRDTCPStory(t, units.Bytes(budget), nil)
		for opened := 0; opened < 40 || len(s.host.active) > 0; {
			if opened < 40 && (len(s.host.active) == 0 || random.IntN(8) == 0) {
				s.open(1 + random.IntN(50))
				opened++
			} else if r := s.host.active[random.IntN(len(s.host.active))]; r.count < r.permitted {
				s.arrive(r, hosts.ECT, r.count)
			}
			flight, shares, sizes := 0, 0, 0
			for _, r := range s.host.active {
				flight, shares, sizes = flight+int(r.permitted-r.count), shares+r.share, sizes+r.packets
			}
			idle := s.host.held.head != nil && flight < budget || shares < min(budget, sizes)
			if flight > budget || units.Bytes(flight)*units.Packet != s.host.flight || idle {
				t.Fatalf("seed %d: %d in flight (counted as %v) and shares of %d, with a budget of %d", seed, flight, s.host.flight, shares, budget)
			}
		}
	}
}

func TestRDTCPPermitsMoreThanSixteenBitsOfPackets(t *testing.T) {
	const window = 200_001
	s := newRDTCPStory(t, window, func(keys *rdtcp) { keys.InitialWindow = window })
	var ack hosts.Packet
	s.open(0).Poll(s.now, &ack)
	sender := s.host.Sender(newStoryConn(0))
	s.says(sender, fmt.Sprint("syn ", uint32(math.MaxUint32)))
	sender.Receive(s.now, &ack)
	sent := 0
	for sender.Poll(s.now, new(hosts.Packet)) {
		sent++
	}
	if sent != window {
		t.Errorf("the sender sent %d packets, want %d", sent, window)
	}
}

func TestRDTCPSharesStayCloseAmongManyFlows(t *testing.T) {
	const flows, budget = 5000, 60_000
	s := newRDTCPStory(t, budget, nil)
	var all []*rdtcpReceiver
	shares, visits := 0, 0
	for range flows {
		if all = append(all, s.open(1000)); s.host.changed == 0 {
			visits += len(all) // shareOut has just run
		}
	}
	for _, r := range all {
		shares += r.share
	}
	if shares < budget || shares > budget+budget/rdtcpStaleness {
		t.Errorf("the shares come to %d, with a budget of %d", shares, budget)
	}
	if visits > 2*rdtcpStaleness*flows {
		t.Errorf("sharing out visited %d flows for each that joined", visits/flows)
	}
}
