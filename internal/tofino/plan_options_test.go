package tofino

import (
	"fmt"
	"math"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strconv"
	"testing"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/device/p4rt"
	"github.com/tinyq/tinyq/internal/device/pipeline"
	"github.com/tinyq/tinyq/internal/device/trafficmanager"
	"github.com/tinyq/tinyq/internal/host/dscp"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/units"
)

// A bench is one chip's twin with a script's entries, and no traffic manager: a test says what the queue held.
type bench struct{ *pipeline.Switch }

func newBench(t *testing.T, sw switchspec.Switch, chip Chip, slowdown float64) bench {
	t.Helper()
	config, twin := must(Plan(sw, chip, Options{Features: optionsForm, Ports: leafPorts(), Slowdown: slowdown})), chip.Twin(optionsForm)
	device := must(p4rt.Load(twin.JSON, twin.P4Info)).NewDevice(1)
	if err := device.Write(must(controller.Encode(must(controller.ParseP4Info(twin.P4Info)), config.TwinEntries()))); err != nil {
		t.Fatal(err)
	}
	return bench{device.Switch}
}

// pass sends a packet from port 1 to an address, and leaves in it what comes out.
func (b bench) pass(p *hosts.Packet, to string, ns uint64, cells pipeline.QueueState) (port, queue int, dropped bool) {
	frame := make([]byte, wire.HeaderOffset+wire.HeaderLen+hosts.TelemetryRoom)
	envelope := wire.NewEnvelope(wire.Station{IP: netip.MustParseAddr("10.0.0.1")}, wire.Station{IP: netip.MustParseAddr(to)}, 5000, wire.ReceiverPort)
	length := envelope.Put(frame, p, hosts.TelemetryRoom)
	held := b.Ingress(frame[:min(len(frame), length)], length, 1, ns, nil)[0]
	port, queue = held.Port, held.Queue
	out := b.Egress(held, ns, cells)
	wire.ParseFrame(out.Head, p, hosts.TelemetryRoom)
	return port, queue, out.Dropped
}

func TestRecordsAreInTheNetworksUnits(t *testing.T) {
	draw := rand.New(rand.NewPCG(1, 2))
	for _, chip := range chips {
		for _, c := range []struct {
			rtt      units.Time
			slowdown float64
			packet   units.Bytes
		}{{4 * units.Microsecond, 1, units.Packet}, {50 * units.Microsecond, 12.5, 9038}, {2 * units.Millisecond, 3, 638}} {
			sw, format := leafWith(optionsForm), switchspec.NewHopFormat(gbps(10, 20, 40, 100), c.rtt)
			for i := range sw.Ports {
				sw.Ports[i].Packet = c.packet
				sw.Ports[i].Classes[1].Telemetry = &format
			}
			b, cell := newBench(t, sw, chip, c.slowdown), float64(c.packet)/math.Ceil(float64(c.packet-20)/float64(chip.cell))
			var last hosts.Hop
			var between units.Bytes
			now := uint64(1<<48 - 1<<44)
			for i := range 200 {
				// The clock leaps, so that all its bytes come into play, and then a span is measured.
				ns, cells := 100+draw.Uint64N(1<<draw.IntN(23)), draw.IntN(2<<draw.IntN(19))
				if now += ns; i%2 == 0 {
					now = draw.Uint64N(1<<48-1<<24) | (1<<(8*draw.IntN(6)) - 1)
				}
				size := wire.Size(hosts.TelemetryRoom, units.Bytes(draw.IntN(int(c.packet)-120)))
				p := hosts.Packet{Kind: hosts.Data, Recorded: true, Wire: size}
				b.pass(&p, "10.0.0.2", now, pipeline.QueueState{EnqueueDepth: 7, DequeueDepth: cells})
				hop := hosts.Hops(nil, &p, &format)[0]
				queue := min(float64(cells)*cell, float64(format.Unit*(1<<switchspec.QueueBits-1)))
				if math.Abs(float64(hop.Queue)-queue) > float64(format.Unit) || hop.Rate != 10*units.Gbps {
					t.Fatalf("%s, %+v: %d cells are recorded as %+v, not as %.0f B", chip.Name, c, cells, hop, queue)
				}
				elapsed, sent := hop.Since(last, &format)
				if want := float64(ns) * float64(units.Nanosecond) / c.slowdown; i%2 == 1 &&
					(math.Abs(float64(elapsed)-want) > 1.03*float64(format.Tick) || max(sent-between, between-sent) > format.Unit+30) {
					t.Fatalf("%s, %+v: %d B in %d ns are recorded as %d B in %v", chip.Name, c, between, ns, sent, elapsed)
				}
				// Packets without records count too, with the padding of the shortest.
				last, between = hop, size
				for range 20 {
					b.pass(&hosts.Packet{Kind: hosts.Ack, Wire: 54 + units.Framing}, "10.0.0.2", now, pipeline.QueueState{})
					between += 60 + units.Framing
				}
			}
		}
	}
}

func TestEachSwitchTakesTheNextRecordWhileOneIsFree(t *testing.T) {
	sw := leafWith(optionsForm)
	b, p := newBench(t, sw, Tofino1, 1), hosts.Packet{Kind: hosts.Data, Recorded: true, Wire: units.Packet}
	for hop := range 7 {
		b.pass(&p, "10.0.0.2", 0, pipeline.QueueState{DequeueDepth: 19 * 64 * hop})
	}
	var packets []units.Bytes
	for _, hop := range hosts.Hops(nil, &p, sw.Ports[0].Classes[1].Telemetry) {
		packets = append(packets, (hop.Queue+units.Packet/2)/units.Packet)
	}
	if !slices.Equal(packets, []units.Bytes{0, 64, 128, 192, 256}) || p.Room()[1] != switchspec.MaxRecords {
		t.Errorf("queues of %d packets in %x", packets, p.Room())
	}
	unasked := hosts.Packet{Kind: hosts.Data, Wire: units.Packet}
	if b.pass(&unasked, "10.0.0.2", 5000, pipeline.QueueState{DequeueDepth: 100}); unasked.Room() != new(hosts.Packet).Room() {
		t.Errorf("a packet that asked for no record has %x", unasked.Room())
	}
}

func TestMarkingOnDepartureReadsWhatIsLeftBehind(t *testing.T) {
	for _, chip := range chips {
		b, k := newBench(t, leafWith(optionsForm), chip, 1), int(65*chip.packetCells())
		for _, c := range []struct {
			cells     pipeline.QueueState
			ecn, want hosts.ECN
		}{
			{pipeline.QueueState{DequeueDepth: k + 1}, 2, 3},
			{pipeline.QueueState{EnqueueDepth: 2 * k, DequeueDepth: k}, 2, 2},
			{pipeline.QueueState{DequeueDepth: k + 1}, 0, 0},
		} {
			for _, class := range []uint8{dscp.Data, dscp.Raised(dscp.Data, 2), dscp.Of(dscp.Data, 1)} {
				p := hosts.Packet{Kind: hosts.Data, Class: hosts.Class(class), ECN: c.ecn, Wire: units.Packet}
				if _, _, dropped := b.pass(&p, "10.0.0.2", 0, c.cells); dropped || p.ECN != c.want {
					t.Errorf("%s, DSCP %d, %+v: ECN %d, dropped %v", chip.Name, class, c, p.ECN, dropped)
				}
			}
		}
	}
}

func TestEachEntropyValueKeepsToOnePath(t *testing.T) {
	for tier := range hashTiers {
		sw := leafWith(optionsForm)
		sw.Tier = tier
		b := newBench(t, sw, Tofino1, 1)
		portOf := func(echo int, sprayed bool) int {
			port, _, _ := b.pass(&hosts.Packet{Kind: hosts.Data, Sprayed: sprayed, Echo: uint16(echo), Wire: units.Packet}, "10.9.0.1", 0, pipeline.QueueState{})
			return port
		}
		for _, stride := range []int{1, 256} {
			values := map[int]int{}
			for echo := 0; echo < 256*stride; echo += stride {
				port := portOf(echo, true)
				if values[port]++; port != portOf(echo, true) || portOf(echo, false) != portOf(0, false) {
					t.Fatalf("tier %d: the path of %d wanders, or is chosen for a packet that is not sprayed", tier, echo)
				}
			}
			// A third of 256 has a standard deviation of 7.5.
			if least := min(values[3], values[4], values[5]); least < 85-30 {
				t.Errorf("tier %d: values by port are %v", tier, values)
			}
		}
	}
}

// The stand-in and the prediction each read the script in their own way, and both must find the scenario's order.
func TestTheDriverEndsWithPrioritiesUnderAControlQueue(t *testing.T) {
	for _, chip := range chips {
		config := planWith(chip, optionsForm)
		state, tm := checkScript(t, config, schemaPath(chip, optionsForm)), must(config.TrafficManager(OfGuaranteed))
		b, devPort := newBench(t, leafWith(optionsForm), chip, 1), 120+8*config.Ports[0].Connector
		// In the order of service, from the last. The lossless class is above all the other's priorities.
		for level, points := range [][]uint8{
			{dscp.Data, dscp.Unscheduled}, {dscp.Raised(dscp.Data, 1)}, {dscp.Raised(dscp.Data, 2), dscp.Raised(dscp.Unscheduled, 2)},
			{dscp.Of(dscp.Data, 1)}, 7: {dscp.Ack, dscp.Of(dscp.Ack, 1)},
		} {
			for _, point := range points {
				_, id, _ := b.pass(&hosts.Packet{Kind: hosts.Data, Class: hosts.Class(point), Wire: units.Packet}, "10.0.0.1", 0, pipeline.QueueState{})
				name, priority, cells := fmt.Sprint(devPort, "/", id), strconv.Itoa(level), 1_000_000*chip.packetCells()/1538
				if level == trafficmanager.Priorities-1 {
					priority, cells = "HIGH", map[string]int64{"tf1": 199, "tf2": 120}[chip.tables] // 10 KB of frames of 81 B, or of 64 B
				}
				q := state.Queues[name]
				_, lossless := state.Lossless[name]
				if q.Priority != priority || tm.Queues[id].Level != level || lossless != (level == 3) || tm.Queues[id].Lossless != lossless ||
					!lossless && q.Guaranteed+q.Shared != cells {
					t.Errorf("%s, DSCP %d: queue %s is %+v, lossless %v, predicted as %+v", chip.Name, point, name, q, lossless, tm.Queues[id])
				}
			}
		}
		samples := checkSampler(t, config, schemaPath(chip, optionsForm))
		if s := samples[len(samples)-1]; s.Cells != 5*19 || s.Marks != uint64(len(ProgramName+"."+departureMarks)) { // as the stand-in counts
			t.Errorf("%s: the sampler reads %+v", chip.Name, s)
		}
	}
}

func TestUnscheduledPacketsOfEveryPriorityAreDropped(t *testing.T) {
	b := newBench(t, leafWith(optionsForm), Tofino1, 1)
	for point, want := range map[uint8]bool{dscp.Unscheduled: true, dscp.Raised(dscp.Unscheduled, 2): true, dscp.Raised(dscp.Data, 2): false} {
		p := hosts.Packet{Kind: hosts.Data, Class: hosts.Class(point), Wire: units.Packet}
		if _, _, dropped := b.pass(&p, "10.3.0.1", 0, pipeline.QueueState{EnqueueDepth: 100}); dropped != want {
			t.Errorf("DSCP %d: dropped is %v", point, dropped)
		}
	}
}

func TestPlanRefusesOptionsThatItCannotFollow(t *testing.T) {
	for want, change := range map[string]func(*switchspec.Port){
		"has no trimming":           func(p *switchspec.Port) { p.Trim = &switchspec.Trim{Above: 20 * units.KB} },
		"at every port or at none":  func(p *switchspec.Port) { p.Control = 0 },
		"beside a queue of credits": func(p *switchspec.Port) { p.Credits = &switchspec.CreditMeter{Queue: 8, Burst: 2, MeanSize: 88} },
		"in different units": func(p *switchspec.Port) {
			p.Telemetry = new(switchspec.NewHopFormat(gbps(10), units.Second))
		},
	} {
		sw := leafWith(optionsForm)
		change(&sw.Ports[0].Classes[0])
		_, err := Plan(sw, Tofino1, Options{Features: optionsForm, Ports: leafPorts()})
		wantError(t, err, want)
	}
	for _, feature := range optionFeatures {
		without := slices.DeleteFunc(slices.Clone(optionsForm), func(f codegen.Feature) bool { return f == feature })
		_, err := Plan(leafWith(optionsForm), Tofino1, Options{Features: without, Ports: leafPorts()})
		wantError(t, err, "needs the feature "+string(feature))
	}
}
