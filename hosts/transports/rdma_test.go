package transports

import (
	"encoding/binary"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/hosts/rdma"
	"github.com/tinyq/tinyq/units"
)

func rdmaNetwork() hosts.Network {
	const rate, rtt = 100 * units.Gbps, 10 * units.Microsecond
	return hosts.Network{Rate: rate, HostRate: rate, RTT: rtt, Buffer: 32 * units.MB, Hops: 5, HopFormat: switchspec.NewHopFormat([]units.Rate{rate}, rtt)}
}

func rdmaKeys[T hosts.Transport](name string, change func(T)) T {
	transport, _ := hosts.New(name)
	change(transport.(T))
	return transport.(T)
}

// pacedFlow is a sender that has sent all that it has, so that it takes any ACK and waits for no packet.
type pacedFlow struct {
	hosts.Endpoint
	acked uint32
}

func newPacedFlow(t *testing.T, transport hosts.Transport, packets int) *pacedFlow {
	n := rdmaNetwork()
	if err := transport.Resolve(n); err != nil {
		t.Fatal(err)
	}
	conn := newStoryConn(packets)
	conn.flow.SenderRate, conn.flow.BaseRTT = n.Rate, n.RTT
	f := &pacedFlow{Endpoint: transport.NewHost(&hosts.NIC{Rate: n.Rate}).Sender(conn)}
	for range packets {
		f.Poll(f.Deadline(), new(hosts.Packet))
	}
	return f
}

// ack acknowledges one more packet, and returns the flow's variables after that.
func (f *pacedFlow) ack(now units.Time, p hosts.Packet) map[string]float64 {
	f.acked++
	p.Kind, p.Seq = hosts.Ack, f.acked
	f.Receive(now, &p)
	variables := map[string]float64{}
	f.Endpoint.(hosts.Tracer).Trace(func(name string, value float64) { variables[name] = value })
	return variables
}

// The model runs every tick of all three timers. Marks come in bursts, with silences in which the rate recovers.
func TestDCQCNsLazyTimersMatchTimersThatTick(t *testing.T) {
	for seed := range uint64(8) {
		const ticks, g = 20_000, 1.0 / 256
		clamp, recovery := seed%2 == 1, int(seed%3)
		f := newPacedFlow(t, rdmaKeys("dcqcn", func(k *dcqcn) { k.ClampTarget, k.FastRecovery = clamp, recovery }), 5000)
		random, start := rand.New(rand.NewPCG(seed, 0)), units.Millisecond
		f.ack(start, hosts.Packet{Flags: hosts.FlagECE})
		rate, target, alpha, increases, raiseAt, forAlpha, forCut := 100.0, 100.0, 1.0, 0, -1, false, true
		for tick := 1; tick < ticks; tick++ {
			if alpha *= 1 - g; forAlpha {
				alpha, forAlpha = alpha+g, false
			}
			if tick == raiseAt {
				if increases == recovery {
					target += 0.02
				} else if increases > recovery {
					target += 0.2
				}
				target = min(target, 100)
				rate, increases, raiseAt = (rate+target)/2, increases+1, tick+300
			}
			if tick%4 == 0 && forCut {
				if clamp || increases > 0 {
					target = rate
				}
				rate, increases, raiseAt, forCut = max(1, rate*(1-alpha/2)), 0, tick+300, false
			}
			if random.IntN(8) > 0 {
				continue
			}
			var p hosts.Packet
			if tick%3000 < 400 && random.IntN(3) == 0 {
				p.Flags, forAlpha, forCut = hosts.FlagECE, true, true
			}
			got := f.ack(start+units.Time(tick)*units.Microsecond+300*units.Nanosecond, p)
			if math.Abs(got["rate_gbps"]/rate-1)+math.Abs(got["alpha"]/alpha-1)+math.Abs(got["target_rate_gbps"]/target-1) > 1e-6 {
				t.Fatalf("seed %d at tick %d: %v, want rate %v, target %v and alpha %v", seed, tick, got, rate, target, alpha)
			}
		}
	}
}

func TestDCQCNKeepsNoTimerWhenItHasNothingToSend(t *testing.T) {
	f := newPacedFlow(t, rdmaKeys("dcqcn", func(*dcqcn) {}), 1)
	if f.ack(10*units.Microsecond, hosts.Packet{Flags: hosts.FlagECE}); f.Deadline() != units.Never {
		t.Errorf("the sender wakes at %v", f.Deadline())
	}
}

// recorded returns an ACK with one record: nanoseconds, and bytes sent and queued.
func recorded(at, sent, queue uint64) (p hosts.Packet) {
	unit := uint64(rdmaNetwork().HopFormat.Unit)
	record := (at%(1<<switchspec.TimeBits)<<switchspec.SentBits|sent/unit%(1<<switchspec.SentBits))<<switchspec.QueueBits | queue/unit
	p.SetRoom(binary.BigEndian.AppendUint64([]byte{0, 1}, record<<switchspec.RateBits))
	return p
}

// In 1024 ns the link carries 12,800 B, and in the base round trip 125,000 B.
func TestRecordsAreJudgedByHandWorkedFigures(t *testing.T) {
	const at, sent = 1<<switchspec.TimeBits - 100, 128<<switchspec.SentBits - 1280 // both about to wrap
	smoothed := func(u float64) float64 { return 1 + 0.1024*(u-1) }
	for name, c := range map[string]struct {
		after       units.Time
		second      hosts.Packet
		load, power float64
	}{
		"a growing queue":      {units.Microsecond, recorded(at+1024, sent+12_800, 38_400), smoothed(1 + 0.2048), smoothed(2 * (1 + 0.3072))},
		"a queue that drains":  {units.Microsecond, recorded(at+1024, sent+12_800, 12_800), smoothed(1 + 0.1024), smoothed(0.5 * (1 + 0.1024))},
		"no time between them": {units.Microsecond, recorded(at, sent+1280, 0), 1, 1},
		"an older record":      {units.Microsecond, recorded(at-1024, sent-12_800, 0), 1, 1},
		"another port":         {units.Microsecond, recorded(at+1024, sent+1_280_000, 0), 1, 1},
		"a clock that wrapped": {17 * units.Millisecond, recorded(at+17_000_000, sent+1280, 0), 1, 1},
	} {
		for variable, want := range map[string]float64{"load": c.load, "power": c.power} {
			transport, _ := hosts.New(map[string]string{"load": "hpcc", "power": "powertcp"}[variable])
			f := newPacedFlow(t, transport, 10)
			f.ack(10*units.Microsecond, recorded(at, sent, 25_600))
			if got := f.ack(10*units.Microsecond+c.after, c.second)[variable]; math.Abs(got-want) > 1e-9 {
				t.Errorf("%s: the %s is %v, want %v", name, variable, got, want)
			}
		}
	}
}

// A round trip that grows from 10 to 12 µs in 4 µs has a power of 1.5 × 1.2, which is smoothed from 1.05 to 1.35.
func TestThetaPowerTCPNeedsOnlyRoundTrips(t *testing.T) {
	transport := rdmaKeys("powertcp", func(k *powerTCP) { k.Theta = true })
	f := newPacedFlow(t, transport, 10)
	f.ack(10*units.Microsecond, hosts.Packet{})
	got := f.ack(14*units.Microsecond, hosts.Packet{Stamp: 2000})["rate_gbps"]
	var port switchspec.Port
	if transport.Configure(&port); math.Abs(got-(0.7*(100*1.05/1.35+0.15)+30)) > 1e-9 || port.Telemetry != nil {
		t.Errorf("the rate is %v Gb/s, and the port %+v", got, port)
	}
}

func TestRDMAKeysThatCannotWorkAreRefused(t *testing.T) {
	for _, c := range []struct {
		key       string
		transport hosts.Transport
	}{
		{"name", rdmaKeys("hpcc", func(*hpcc) {})},
		{"name", rdmaKeys("powertcp", func(*powerTCP) {})},
		{"min_rate", rdmaKeys("powertcp", func(k *powerTCP) { k.Theta, k.Keys = true, rdma.Keys{MinRate: new(200 * units.Gbps)} })},
		{"kmin", rdmaKeys("dcqcn", func(k *dcqcn) { k.KMin = new(2 * units.MB) })},
		{"kmax", rdmaKeys("dcqcn", func(k *dcqcn) { k.KMin, k.KMax = new(2*units.MB), new(units.MB) })},
		{"kmax", rdmaKeys("dcqcn", func(k *dcqcn) { k.KMax = new(32 * units.MB) })},
		{"marking", rdmaKeys("dcqcn", func(k *dcqcn) { k.Curve, k.KMax = "none", new(units.MB) })},
		{"t_high", rdmaKeys("timely", func(k *timely) { k.TLow = new(units.Millisecond) })},
		{"t_high", rdmaKeys("timely", func(k *timely) { k.TLow, k.THigh = new(units.Microsecond), new(5*units.Microsecond) })},
	} {
		n := rdmaNetwork()
		n.Hops = 6
		err := c.transport.Resolve(n)
		if bad, ok := errors.AsType[*hosts.KeyError](err); !ok || bad.Key != c.key {
			t.Errorf("%T, %s: got %v", c.transport, c.key, err)
		}
	}
}

func TestDCQCNWithEqualThresholdsMarksByOne(t *testing.T) {
	transport := rdmaKeys("dcqcn", func(k *dcqcn) { k.KMin, k.KMax = new(300*units.KB), new(300*units.KB) })
	if err := transport.Resolve(rdmaNetwork()); err != nil {
		t.Fatal(err)
	}
	port := switchspec.Port{Rate: 400 * units.Gbps, Buffer: 32 * units.MB}
	transport.Configure(&port)
	if len(port.Marking) != 1 || port.Marking[0] != (switchspec.Step{Above: 1200 * units.KB, Probability: 1}) || !port.MarkOnDeparture || port.Control == 0 {
		t.Errorf("a port four times as fast is %+v", port)
	}
}
