package pipeline_test

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"math/rand/v2"
	"net/netip"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/device/p4rt"
	"github.com/tinyq/tinyq/internal/device/pipeline"
	"github.com/tinyq/tinyq/p4src"
	"github.com/tinyq/tinyq/units"
)

const radix = 16 // of the fat tree, which has 1,024 hosts and 320 switches

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func stock(features ...string) *p4rt.Program {
	source, _ := p4src.Stock(features)
	return must(p4rt.Load(source.JSON, source.P4Info))
}

func interpreted(p *p4rt.Program) *p4rt.Program {
	plain := *p
	plain.Pipeline = p.Pipeline.Interpreted()
	return &plain
}

// treeSwitch describes a switch of a fat tree in which host 10.POD.EDGE.N is on port N+1 of its edge switch.
func treeSwitch(tier, pod, edge int, features []string) controller.Switch {
	sw := controller.Switch{Name: "s", Tier: tier}
	var up []int
	for i := range radix {
		port := controller.Port{Number: i + 1, Rate: 100 * units.Gbps, Buffer: 200_000}
		for _, feature := range features {
			switch feature {
			case "red":
				port.Marking = controller.LinearSteps(20_000, 100_000, 0.5)
			case "credit":
				port.Credits = &controller.CreditMeter{Queue: 8, Burst: 2, MeanSize: 88}
			case "selective-drop":
				port.SelectiveDrop = 6000
			case "phantom":
				port.Phantom = &controller.PhantomQueue{Drain: 0.95, Threshold: 6000}
			case "telemetry":
				port.Telemetry = new(switchspec.NewHopFormat([]units.Rate{port.Rate}, 10*units.Microsecond))
			case "entropy":
				port.Entropy = true
			}
		}
		if slices.Contains(features, "classes") {
			second := port
			second.Buffer, second.PassNotECT = 10_000, true
			if slices.Contains(features, "departure-marking") {
				second.Marking, second.MarkOnDeparture = controller.LinearSteps(2000, 8000, 0.5), true
			}
			if slices.Contains(features, "trim") {
				second.Control, second.Trim = 200, &switchspec.Trim{Above: 10_000, Room: 8}
			}
			if port.Credits != nil {
				second.CreditGate = 3000
			}
			port.Classes = []controller.Port{port, second}
		}
		sw.Ports = append(sw.Ports, port)
		if tier < 2 && i >= radix/2 {
			up = append(up, port.Number)
			continue
		}
		address := [][4]byte{{10, byte(pod), byte(edge), byte(i)}, {10, byte(pod), byte(i)}, {10, byte(i)}}[tier]
		sw.Routes = append(sw.Routes, controller.Route{Prefix: netip.PrefixFrom(netip.AddrFrom4(address), 32-8*tier), Ports: []int{port.Number}})
	}
	if slices.Contains(features, "classes") {
		sw.Classes = switchspec.Classes{{Name: "default", Weight: 1}, {Name: "second", Weight: 1}}
		sw.Classes[0].Higher, sw.Classes[1].Control = 2, slices.Contains(features, "trim")
		if slices.Contains(features, "credit") {
			sw.Classes[0].CreditQueue, sw.Classes[1].CreditQueue = 4, 5
		}
	}
	if slices.Contains(features, "shared-buffer") {
		sw.Shared = &controller.SharedBuffer{Size: 200_000, Alpha: 0.5}
	}
	if up != nil {
		sw.Routes = append(sw.Routes, controller.Route{Prefix: netip.MustParsePrefix("10.0.0.0/8"), Ports: up})
	}
	return sw
}

func install(p *p4rt.Program, sw controller.Switch, telemetry bool) *pipeline.Switch {
	device := p.NewDevice(7)
	config := must(controller.Plan(sw, controller.Target{Tick: units.Nanosecond, Telemetry: telemetry}, p.Info))
	if err := device.Write(config.Updates); err != nil {
		panic(err)
	}
	return device.Switch
}

func randomHost(r *rand.Rand) [4]byte {
	return [4]byte{10, byte(r.IntN(radix)), byte(r.IntN(radix / 2)), byte(r.IntN(radix / 2))}
}

func udpHead(r *rand.Rand, to [4]byte) []byte {
	head, from := make([]byte, 60), randomHost(r)
	copy(head[12:], []byte{8, 0, 0x45, 2, 5, 0xdc, 0, 0, 0x40, 0, 64, 17})
	copy(head[26:], from[:])
	copy(head[30:], to[:])
	binary.BigEndian.PutUint32(head[34:], r.Uint32())
	return head
}

// variedPacket is of any class, and now and then damaged or short.
func variedPacket(r *rand.Rand) (head []byte, length int) {
	head, length = udpHead(r, randomHost(r)), []int{60, 1514, 1514, 1514}[r.IntN(4)]
	head[15] = []byte{0, 0, 8, 46, 48, 1, 9, 45}[r.IntN(8)]<<2 | byte(r.IntN(4))
	switch r.IntN(16) {
	case 0:
		head[12+r.IntN(26)] = byte(r.Uint32())
	case 1:
		head[31], head[32] = 0, 0 // a local host
	case 2:
		length = r.IntN(60)
	case 3:
		head[15] = byte(r.Uint32())
	}
	return head, length
}

// variedDatagram is often one of tinyq's hosts', of a priority or with records.
func variedDatagram(r *rand.Rand) (head []byte, length int) {
	if head, length = variedPacket(r); length < 100 || r.IntN(4) == 0 {
		return head, max(length, len(head))
	}
	binary.BigEndian.PutUint16(head[36:], 4000)
	head[42], head[45], head[55] = []byte{1, 1, 2, 65}[r.IntN(4)]|byte(r.IntN(4)<<4), byte(r.Uint32()), byte(r.IntN(7))
	if r.IntN(4) == 0 {
		head[15] = []byte{16, 17, 24}[r.IntN(3)]<<2 | 2
	}
	if r.IntN(16) == 0 {
		head[54] = byte(r.Uint32()) // far too many records
	}
	return append(head, make([]byte, []int{36, 36, r.IntN(36)}[r.IntN(3)])...), length // the head may end among the records
}

// Generated Go, the interpreter, and Ingress with Egress must agree on every packet and on all state.
func TestStockProgramsRunTheSameEveryWay(t *testing.T) {
	for _, features := range everyStockProgram() {
		if countsInEgress(features) {
			continue
		}
		program := stock(features...)
		if !program.Pipeline.Direct() {
			t.Fatalf("%v is not Direct", features)
		}
		for _, telemetry := range []bool{false, true} {
			sw := balanced(treeSwitch(0, 0, 0, features), features, telemetry)
			native, plain, staged := install(program, sw, telemetry), install(interpreted(program), sw, telemetry), install(program, sw, telemetry)
			r, now, dropped := rand.New(rand.NewPCG(1, 2)), uint64(0), 0
			const packets = 20_000
			for i := range packets {
				head, length := variedPacket(r)
				now += r.Uint64N(8 + uint64(i)/4000*8) // overload first, then less

				a, b := slices.Clone(head), slices.Clone(head)
				port, queue := native.Forward(a, length, 1, now)
				if p, q := plain.Forward(b, length, 1, now); p != port || q != queue || !bytes.Equal(a, b) {
					t.Fatalf("%v, packet %x: generated Go gave %d/%d %x, the interpreter %d/%d %x", features, head, port, queue, a, p, q, b)
				}
				held := staged.Ingress(head, length, 1, now, nil)
				if port == pipeline.Drop && len(held) == 0 {
					dropped++
					continue
				}
				if len(held) != 1 || held[0].Port != port || held[0].Queue != queue {
					t.Fatalf("%v, packet %x: Forward gave %d/%d, Ingress %v", features, head, port, queue, held)
				}
				if out := staged.Egress(held[0], now+500, pipeline.QueueState{}); !bytes.Equal(out.Head, a[:min(length, 60)]) || out.Length != length {
					t.Fatalf("%v, packet %x: Forward gave %x, Egress %x", features, head, a, out.Head)
				}
			}
			if !slices.Equal(native.State(), plain.State()) || !slices.Equal(native.State(), staged.State()) {
				t.Errorf("%v: the registers or counters differ", features)
			}
			if !native.IsNative() || plain.IsNative() {
				t.Errorf("%v: the wrong switch ran generated Go", features)
			}
			if dropped < packets/50 || dropped > packets/2 {
				t.Errorf("%v: %d packets dropped, so the traffic misses some paths", features, dropped)
			}
		}
	}
}

// The same goes for the programs whose egress waits for the queue, with packets that do wait.
func TestStockProgramsRunTheSameInHalves(t *testing.T) {
	type waiting struct {
		heads    [2][]byte
		passages [2]pipeline.Passage
		held     *pipeline.Held
		length   int
	}
	for _, features := range everyStockProgram() {
		if !countsInEgress(features) {
			continue
		}
		program, sw := stock(features...), balanced(treeSwitch(0, 0, 0, features), features, slices.Contains(features, "classes"))
		staged, halves := install(program, sw, true), []*pipeline.Switch{install(program, sw, true), install(interpreted(program), sw, true)}
		r, now, dropped := rand.New(rand.NewPCG(1, 2)), uint64(0), 0
		var queue []waiting
		var trimmed int
		const packets = 20_000
		for i := range packets {
			now += r.Uint64N(8 + uint64(i)/4000*8)
			for room := (packets - i) / 50; len(queue) > room; queue = queue[1:] { // overload first, then less
				w := &queue[0]
				queued, out := w.held.Length, staged.Egress(w.held, now, pipeline.QueueState{})
				for j, s := range halves {
					if left := w.length - w.passages[j].Cut; left != queued || left != out.Length {
						t.Fatalf("%v: Admit left %d B of %d, Ingress %d and Egress %d", features, left, w.length, queued, out.Length)
					} else if left < w.length {
						trimmed++
					}
					if sent := s.Release(w.heads[j], w.length, now, &w.passages[j]); sent == out.Dropped || sent && !bytes.Equal(w.heads[j][:len(out.Head)], out.Head) {
						t.Fatalf("%v: Release gave %x, Egress %x", features, w.heads[j], out.Head)
					}
				}
			}
			head, length := variedDatagram(r)
			w, in, port, priority := waiting{length: length}, r.IntN(radix+3), pipeline.Drop, 0
			if held := staged.Ingress(head, length, in, now, nil); len(held) > 0 {
				w.held, port, priority = held[0], held[0].Port, held[0].Queue
			}
			for j, s := range halves {
				w.heads[j] = slices.Clone(head)
				if p, q := s.Admit(w.heads[j], length, in, now, &w.passages[j]); p != port || q != priority {
					t.Fatalf("%v, packet %x: Admit gave %d/%d, Ingress %d/%d", features, head, p, q, port, priority)
				}
			}
			if w.held == nil {
				dropped++
			} else {
				queue = append(queue, w)
			}
		}
		if !slices.Equal(staged.State(), halves[0].State()) || !slices.Equal(staged.State(), halves[1].State()) {
			t.Errorf("%v: the registers or counters differ", features)
		}
		if !halves[0].IsNative() || halves[1].IsNative() {
			t.Errorf("%v: the wrong switch ran generated Go", features)
		}
		if dropped < packets/50 || dropped > packets*3/4 || (trimmed > 0) != slices.Contains(features, "trim") {
			t.Errorf("%v: %d packets dropped and %d trimmed, so the traffic misses some paths", features, dropped, trimmed)
		}
	}
}

func countsInEgress(features []string) bool {
	return slices.Contains(features, "shared-buffer") || slices.Contains(features, "classes")
}

// balanced sprays, or else uses flowlets, if the program can.
func balanced(sw controller.Switch, features []string, spray bool) controller.Switch {
	if slices.Contains(features, "balancing") {
		if sw.Balancing.Spray = spray; !spray {
			sw.Balancing.FlowletGap = 10 * units.Microsecond
		}
	}
	return sw
}

// everyStockProgram returns the features of each.
func everyStockProgram() (all [][]string) {
	var index []struct{ Features []string }
	if err := json.Unmarshal(must(os.ReadFile("../../../p4src/stock/index.json")), &index); err != nil {
		panic(err)
	}
	for _, program := range index {
		all = append(all, program.Features)
	}
	return all
}

func TestStockProgramsUseGeneratedGo(t *testing.T) {
	for _, features := range everyStockProgram() {
		if !stock(features...).Pipeline.IsNative() {
			t.Errorf("%v is interpreted: run go generate ./internal/device/pipeline", features)
		}
	}
	source, _ := p4src.Stock([]string{"red"})
	edited := bytes.Replace(source.JSON, []byte(`"0x0800"`), []byte(`"0x0801"`), 1)
	if bytes.Equal(edited, source.JSON) || must(pipeline.Load(edited)).IsNative() {
		t.Error("an edited program runs the stock code")
	}
}

// A hop is a packet's arrival at a switch.
type hop struct {
	head [60]byte
	at   *pipeline.Switch
}

// treeTraffic builds the fat tree, and returns the hops of random packets between pods, shuffled as an event queue would.
func treeTraffic(p *p4rt.Program, features []string, packets int) []hop {
	const half = radix / 2
	var edges, aggregates, cores []*pipeline.Switch
	for i := range radix * half {
		edges = append(edges, install(p, treeSwitch(0, i/half, i%half, features), false))
		aggregates = append(aggregates, install(p, treeSwitch(1, i/half, 0, features), false))
	}
	for range half * half {
		cores = append(cores, install(p, treeSwitch(2, 0, 0, features), false))
	}
	r := rand.New(rand.NewPCG(1, 2))
	var hops []hop
	for range packets {
		to := randomHost(r)
		from, down := (int(to[1])+1+r.IntN(radix-1))%radix*half, int(to[1])*half
		head := [60]byte(udpHead(r, to))
		for _, s := range []*pipeline.Switch{
			edges[from+r.IntN(half)], aggregates[from+r.IntN(half)], cores[r.IntN(len(cores))],
			aggregates[down+r.IntN(half)], edges[down+int(to[2])],
		} {
			hops = append(hops, hop{head, s})
		}
	}
	r.Shuffle(len(hops), func(i, j int) { hops[i], hops[j] = hops[j], hops[i] })
	return hops
}

// BenchmarkHop times one packet through one switch. Half of the links' capacity is used.
func BenchmarkHop(b *testing.B) {
	for _, features := range [][]string{{"red"}, {"credit"}, {"red", "shared-buffer"}, {"red", "classes"}} {
		program := stock(features...)
		for _, network := range []string{"one-switch", "fat-tree"} {
			for _, engine := range []string{"generated", "interpreted", "staged"} {
				b.Run(strings.Join(features, "-")+"/"+network+"/"+engine, func(b *testing.B) {
					p := program
					if engine == "interpreted" {
						p = interpreted(p)
					}
					hops, links := treeTraffic(p, features, 20_000), uint64(5*1024)
					if network == "one-switch" {
						s := install(p, treeSwitch(2, 0, 0, features), false)
						for i := range hops {
							hops[i].at = s
						}
						links = radix
					}
					benchmarkHops(b, hops, 2*123_040/links, engine == "staged")
				})
			}
		}
	}
}

// benchmarkHops also reports the median over short batches, which other work on the machine disturbs less than the mean.
func benchmarkHops(b *testing.B, hops []hop, gapPicoseconds uint64, staged bool) {
	const batch = 2000
	var held []*pipeline.Held
	var head [60]byte
	var passage pipeline.Passage
	var now uint64
	dropped := 0
	run := func(hops []hop) {
		for i := range hops {
			s := hops[i].at
			head, now = hops[i].head, now+gapPicoseconds
			if staged {
				held = s.Ingress(head[:], 1514, 1, now/1000, held[:0])
				for _, h := range held {
					s.Egress(h, now/1000, pipeline.QueueState{})
				}
			} else if s.Splits(len(head)) {
				if port, _ := s.Admit(head[:], 1514, 1, now/1000, &passage); port == pipeline.Drop || !s.Release(head[:], 1514, now/1000, &passage) {
					dropped++
				}
			} else if port, _ := s.Forward(head[:], 1514, 1, now/1000); port == pipeline.Drop {
				dropped++
			}
		}
	}
	run(hops)
	times := make([]time.Duration, 0, b.N/batch+1)
	b.ReportAllocs()
	b.ResetTimer()
	for done := 0; done < b.N; done += batch {
		start := time.Now()
		run(hops[done%len(hops):][:batch])
		times = append(times, time.Since(start))
	}
	slices.Sort(times)
	b.ReportMetric(float64(times[len(times)/2])/batch, "median-ns/hop")
	if dropped > (b.N+len(hops))/20 {
		b.Errorf("%d packets were dropped", dropped)
	}
}

// BenchmarkStart times programming the fat tree and building its indexes.
func BenchmarkStart(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		for _, h := range treeTraffic(stock("red"), []string{"red"}, 2000) {
			h.at.Forward(h.head[:], 1514, 1, 0)
		}
	}
}

func TestPacketsAllocateNothing(t *testing.T) {
	features := []string{"red"}
	program, r := stock(features...), rand.New(rand.NewPCG(1, 2))
	native, plain := install(program, treeSwitch(0, 0, 0, features), false), install(interpreted(program), treeSwitch(0, 0, 0, features), false)
	original, head := udpHead(r, randomHost(r)), make([]byte, 60)
	shared := []string{"red", "shared-buffer"}
	split, passage := install(stock(shared...), treeSwitch(0, 0, 0, shared), false), new(pipeline.Passage)
	var held []*pipeline.Held
	var now uint64
	allocations := testing.AllocsPerRun(100, func() {
		now += 1000
		copy(head, original)
		native.Forward(head, 1514, 1, now)
		plain.Forward(head, 1514, 1, now)
		held = plain.Ingress(head, 1514, 1, now, held[:0])
		plain.Egress(held[0], now, pipeline.QueueState{})
		split.Admit(head, 1514, 1, now, passage)
		split.Release(head, 1514, now, passage)
	})
	if allocations != 0 {
		t.Errorf("%v allocations for each packet", allocations)
	}
}
