package host

import (
	"math"
	"testing"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/host/dscp"
	"github.com/tinyq/tinyq/units"
)

const testRate = 10 * units.Gbps

// flood is a transport whose senders always have a packet of one size, and whose receivers make credits for a whole link.
type flood struct {
	hosts.Transport
	size units.Bytes
}

func (f flood) NewHost(nic *hosts.NIC) hosts.Host {
	nic.Credits = &switchspec.CreditMeter{Queue: 8, Burst: 2, MeanSize: 84}
	return f
}

func (f flood) Sender(hosts.Conn) hosts.Endpoint {
	return &source{packet: hosts.Packet{Kind: hosts.FirstUserKind, Wire: f.size}}
}

func (flood) Receiver(hosts.Conn) hosts.Endpoint {
	return &source{packet: hosts.Packet{Kind: hosts.Credit, Class: hosts.ClassCredit}, gap: units.Microsecond}
}

type source struct {
	packet  hosts.Packet
	gap, at units.Time
}

func (*source) Receive(units.Time, *hosts.Packet) {}
func (s *source) Deadline() units.Time            { return s.at }

func (s *source) Poll(now units.Time, p *hosts.Packet) bool {
	*p, s.at = s.packet, now+s.gap
	return true
}

// A bench is one host whose classes each have a flood.
type bench struct {
	*testing.T
	*Stack
	time  units.Time
	flows int
}

func newBench(t *testing.T, classes switchspec.Classes, sizes ...units.Bytes) *bench {
	config := Config{Classes: classes, Rate: testRate, Packet: units.Packet}
	for class, size := range sizes {
		config.Speakers = append(config.Speakers, Speaker{Transport: flood{size: size}, Class: class})
	}
	stack, err := New(config, nil)
	if err != nil {
		t.Fatal(err)
	}
	return &bench{T: t, Stack: stack}
}

func (b *bench) start(class uint8, role Role, flows int) {
	for range flows {
		b.flows++
		b.Start(b.time, &End{Role: role, Spec: &Spec{Flow: hosts.Flow{ID: b.flows}, Stop: units.Never, Speaker: class, Class: class}})
	}
}

// sends runs for a while, and checks the share of the link that each code point takes.
func (b *bench) sends(want map[uint8]float64) {
	b.Helper()
	const span = 4 * units.Millisecond
	got, end := map[uint8]float64{}, b.time+span
	for ; max(b.time, b.Stack.Deadline()) < end; b.time = max(b.time, b.Stack.Deadline()) {
		var p hosts.Packet
		if b.Poll(b.time, &p) != nil {
			got[uint8(p.Class)] += float64(p.Wire) / float64(testRate.BytesIn(span))
		}
	}
	b.time = end
	for point, share := range want {
		if math.Abs(got[point]/share-1) > 0.01 {
			b.Fatalf("the shares by code point are %v, want %v", got, want)
		}
	}
	if len(got) != len(want) || b.Err() != nil {
		b.Fatalf("the shares by code point are %v, want %v; error %v", got, want, b.Err())
	}
}

func dataOf(class int) uint8    { return dscp.Of(dscp.Data, class) }
func creditsOf(class int) uint8 { return dscp.Of(dscp.Credit, class) }

// creditShare is what the credits for a full link take of it.
const creditShare = 84.0 / (84 + 1538)

func TestClassesShareBytesByWeightWhateverTheirFlowsAndPackets(t *testing.T) {
	b := newBench(t, switchspec.Classes{{Weight: 1}, {Weight: 3}}, 1538, 200)
	b.start(0, Sender, 7)
	b.sends(map[uint8]float64{dataOf(0): 1})
	b.start(1, Sender, 1)
	b.sends(map[uint8]float64{dataOf(0): 0.25, dataOf(1): 0.75})
}

func TestAPauseStopsOnlyItsClass(t *testing.T) {
	b := newBench(t, switchspec.Classes{{Weight: 100}, {Priority: 1, Weight: 1}}, 1538, 1538)
	b.start(0, Sender, 2)
	b.start(1, Sender, 1)
	b.sends(map[uint8]float64{dataOf(1): 1})
	b.Pause(1, true)
	b.sends(map[uint8]float64{dataOf(0): 1})
	b.Pause(0, true)
	if due := b.Stack.Deadline(); due != units.Never {
		t.Errorf("with every class paused the host is due at %v", due)
	}
	b.sends(nil)
	b.Pause(1, false)
	b.sends(map[uint8]float64{dataOf(1): 1})
}

func TestCreditsPassDataAndPauses(t *testing.T) {
	b := newBench(t, switchspec.Classes{{Weight: 1}, {Priority: 1, Weight: 1}}, 1538, 1538)
	b.start(0, Receiver, 1)
	b.start(1, Sender, 1)
	b.Pause(0, true)
	b.sends(map[uint8]float64{creditsOf(0): creditShare, dataOf(1): 1 - creditShare})
}

func TestClassesShareOneCreditLimiter(t *testing.T) {
	b := newBench(t, switchspec.Classes{{Weight: 1}, {Weight: 3}, {Priority: 1, Weight: 1}}, 1538, 1538, 1538)
	b.start(0, Receiver, 4)
	b.start(1, Receiver, 1)
	b.sends(map[uint8]float64{creditsOf(0): creditShare / 4, creditsOf(1): creditShare * 3 / 4})
	b.start(2, Receiver, 1)
	b.sends(map[uint8]float64{creditsOf(2): creditShare})
}

func TestANewRateSlowsDataAndCredits(t *testing.T) {
	b := newBench(t, nil, 1538)
	b.start(0, Sender, 1)
	b.start(0, Receiver, 1)
	b.SetRate(testRate / 2)
	b.sends(map[uint8]float64{creditsOf(0): creditShare / 2, dataOf(0): (1 - creditShare) / 2})
}

// ranker is a transport whose senders rank by their flow's size, and take its number as their priority. Its receivers send ACKs.
type ranker struct{ hosts.Transport }

type rankedSource struct {
	source
	rank int64
}

func (s *rankedSource) Rank() int64            { return s.rank }
func (r ranker) NewHost(*hosts.NIC) hosts.Host { return r }

func (ranker) Sender(c hosts.Conn) hosts.Endpoint {
	packet := hosts.Packet{Kind: hosts.FirstUserKind, Wire: units.Packet, Priority: uint8(c.Flow().ID)}
	return &rankedSource{source{packet: packet}, int64(c.Flow().Size)}
}

func (ranker) Receiver(hosts.Conn) hosts.Endpoint {
	return &source{packet: hosts.Packet{Kind: hosts.Ack, Class: hosts.ClassAck, Wire: 125}, gap: units.Microsecond}
}

func rankerBench(t *testing.T, class switchspec.Class) *bench {
	stack, err := New(Config{Speakers: []Speaker{{Transport: ranker{}}, {Transport: flood{size: 1538}}}, Classes: switchspec.Classes{class}, Rate: testRate, Packet: units.Packet}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return &bench{T: t, Stack: stack}
}

func TestRankedSendersGiveTheirTurnsToTheBest(t *testing.T) {
	b := rankerBench(t, switchspec.Class{Higher: 3})
	start := func(id int, rank units.Bytes, speaker uint8) {
		b.Start(b.time, &End{Spec: &Spec{Flow: hosts.Flow{ID: id, Size: rank}, Speaker: speaker}})
	}
	start(1, 30, 0)
	start(3, 20, 0)
	start(2, 20, 0)
	b.sends(map[uint8]float64{dscp.Raised(dscp.Data, 2): 1}) // the older of two equals
	start(7, 10, 0)
	start(8, 5, 1)
	b.sends(map[uint8]float64{dscp.Raised(dscp.Data, 3): 0.8, dataOf(0): 0.2}) // no higher than its class has, and a guest keeps its turn
}

func TestTheControlQueuePassesAPause(t *testing.T) {
	for _, control := range []bool{false, true} {
		b := rankerBench(t, switchspec.Class{Control: control})
		b.start(0, Receiver, 1)
		b.Pause(0, true)
		if control {
			b.sends(map[uint8]float64{dscp.Ack: 0.1})
		} else {
			b.sends(nil)
		}
	}
}
