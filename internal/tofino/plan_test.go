package tofino

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/device/trafficmanager"
	"github.com/tinyq/tinyq/p4src"
	"github.com/tinyq/tinyq/units"
)

// tofinoCurve looks a depth up in the entries as the program would.
func tofinoCurve(config *Config, port int) func(cells int64) float64 {
	var steps []Entry
	for _, e := range config.Entries {
		if e.Table == curvesTable && e.Key.get("port") == (devPort{port}) {
			steps = slices.DeleteFunc(slices.Clone(config.Entries), func(step Entry) bool {
				return step.Table != markingTable || step.Key.get("curve") != e.Data.get("curve")
			})
		}
	}
	return func(cells int64) (p float64) {
		for _, step := range steps {
			if s := step.Key.get("cells").(span); s.Start <= cells && cells <= s.End {
				if p++; step.Action == "mark_some" {
					p += float64(step.Data.get("chance").(int64))/(1<<32) - 1
				}
			}
		}
		return p
	}
}

// bmv2Curve does the same with BMv2's entries, for a depth in packets.
func bmv2Curve(entries []switchspec.Entry, port int) func(packets float64) float64 {
	var perPacket float64
	var steps []switchspec.Entry
	for _, e := range entries {
		if e.Match["port"] == uint64(port) && e.Table == "marking" {
			steps = append(steps, e)
		} else if e.Match["port"] == uint64(port) && e.Match["class"] == uint64(0) {
			perPacket = float64(e.Params["per_packet"].(uint64))
		}
	}
	return func(packets float64) float64 {
		backlog := uint64(math.Round(packets * perPacket))
		for _, step := range steps {
			if r := step.Match["backlog"].([]any); r[0].(uint64) <= backlog && backlog <= r[1].(uint64) {
				if step.Action == "mark" {
					return 1
				}
				return float64(step.Params["per_million"].(uint64)) / 1e6
			}
		}
		return 0
	}
}

func TestMarkingIsTheSameAsOnBMv2(t *testing.T) {
	sw, ports := leaf()
	sw.Ports[3].Marking = switchspec.IdealSteps(800*units.KB, 0, units.MB, 1)
	program, _ := p4src.Stock([]string{"red", "credit", "selective-drop"})
	info := must(controller.ParseP4Info(program.P4Info))
	target := switchspec.Target{Tick: units.Microsecond, PacketPaced: true, Slowdown: 800}
	entries := must(controller.Describe(info, must(controller.Plan(sw, target, info)).Updates))

	// A 1518 B frame fills 19 cells of 80 B, or 9 of 176 B.
	for i, cellsPerPacket := range []float64{19, 9} {
		config := must(Plan(sw, chips[i], Options{Features: queueFeatures, Ports: ports}))
		for _, port := range sw.Ports {
			onTofino, onBMv2 := tofinoCurve(config, port.Number), bmv2Curve(entries, port.Number)
			last := 0.0
			for cells := range int64(port.Buffer.Packets() * cellsPerPacket) {
				last = onTofino(cells)
				if want := onBMv2(float64(cells) / cellsPerPacket); math.Abs(last-want) > 1e-6 {
					t.Fatalf("%s, port %d, %d cells: probability %v, but %v on BMv2", chips[i].Name, port.Number, cells, last, want)
				}
			}
			if (last > 0) != (port.Marking != nil) {
				t.Errorf("%s, port %d: probability %v when full", chips[i].Name, port.Number, last)
			}
		}
	}
}

func TestEachHashValueHasOnePath(t *testing.T) {
	flows := map[any]int{}
	config := planLeaf(Tofino1)
	for value := range uint32(256) {
		hash := 0xffff00ff | value<<8 // tier 1 uses the second byte
		for _, e := range config.Entries {
			if m, ok := e.Key.get("flow").(masked); ok && e.Key.get("group") == 1 && hash&m.Mask == m.Value {
				flows[e.Data.get("port")]++
			}
		}
	}
	if flows[devPort{3}] != 85 || flows[devPort{4}] != 85 || flows[devPort{5}] != 86 {
		t.Errorf("flows by port: %v", flows)
	}
}

func TestQueueSettings(t *testing.T) {
	config := planLeaf(Tofino1)
	for _, c := range []struct {
		table string
		queue queue
		want  Fields
	}{
		{"buffer", queue{2, 0}, Fields{{"guaranteed_cells", int64(19)}, {"pool_max_cells", int64(249 * 19)}}},
		{"buffer", queue{3, 0}, Fields{{"guaranteed_cells", int64(8 * 74)}}}, // 6 KB is 74 cells
		{"color", queue{3, 0}, Fields{{"drop_enable", true}, {"drop_limit_red", "12.5%"}}},
		{"buffer", queue{3, 1}, Fields{{"guaranteed_cells", int64(8)}, {"pool_max_cells", int64(0)}, {"dynamic_baf", "DISABLE"}}},
		{"sched_shaping", queue{3, 1}, Fields{{"max_rate", int64(87.875 * 61000)}, {"max_burst_size", units.Bytes(176)}}}, // 5412054 kb/s in steps of 61 Mb/s
	} {
		i := slices.IndexFunc(config.Entries, func(e Entry) bool { return e.Table == "tf1.tm.queue."+c.table && e.Key.get("queue") == c.queue })
		for _, want := range c.want {
			if got := config.Entries[i].Data.get(want.Name); got != want.Value {
				t.Errorf("%s of %v: %s is %v, want %v", c.table, c.queue, want.Name, got, want.Value)
			}
		}
	}
}

func TestRoundingIsNoted(t *testing.T) {
	notes := strings.Join(planLeaf(Tofino1).Notes, "\n")
	for _, want := range []string{
		"1704 cells: 137934 B on the wire, for the 138000 B asked", "1235 cells, which is 65pkt",
		"burst of 3328 B for the 3076 B asked", "colour limit is 12.5%", "85 or 86 of every 256",
	} {
		if !strings.Contains(notes, want) {
			t.Errorf("the notes lack %q:\n%s", want, notes)
		}
	}
}

func TestPlanRefusesWhatTheChipCannotDo(t *testing.T) {
	for want, change := range map[string]func(*switchspec.Switch, map[int]FrontPort){
		"no 400Gbps port":              func(sw *switchspec.Switch, _ map[int]FrontPort) { sw.Ports[2].Rate = 400 * units.Gbps },
		"below the scenario's":         func(sw *switchspec.Switch, _ map[int]FrontPort) { sw.Ports[4].Rate = 30 * units.Gbps },
		"holds 194124 at most":         func(sw *switchspec.Switch, _ map[int]FrontPort) { sw.Ports[0].Buffer = 30 * units.MB },
		"no unlimited buffer":          func(sw *switchspec.Switch, _ map[int]FrontPort) { sw.Ports[0].Buffer = 0 },
		"7/8 of the buffer":            func(sw *switchspec.Switch, _ map[int]FrontPort) { sw.Ports[0].SelectiveDrop = 900 * units.KB },
		"no 1Gbps port":                func(sw *switchspec.Switch, _ map[int]FrontPort) { sw.Ports[0].Rate = units.Gbps },
		"refuses `fec: rs` for 10Gbps": func(_ *switchspec.Switch, m map[int]FrontPort) { m[1] = FrontPort{Connector: 1, FEC: "rs"} },
		"no 100Gbps port of 2 lanes":   func(_ *switchspec.Switch, m map[int]FrontPort) { m[3] = FrontPort{Connector: 31, Lanes: 2} },
		"too long to drain":            func(sw *switchspec.Switch, _ map[int]FrontPort) { sw.Ports[4].Phantom.Threshold = 100 * units.MB },
		"no shared-buffer": func(sw *switchspec.Switch, _ map[int]FrontPort) {
			sw.Shared = &switchspec.SharedBuffer{Size: units.MB, Alpha: 1}
		},
		"which holds 512":           func(sw *switchspec.Switch, _ map[int]FrontPort) { sw.Ports[0].Marking = manySteps(600) },
		"port 2 is missing":         func(_ *switchspec.Switch, m map[int]FrontPort) { delete(m, 2) },
		"has a port 6":              func(_ *switchspec.Switch, m map[int]FrontPort) { m[6] = m[1] },
		"both need lane 31/3":       func(_ *switchspec.Switch, m map[int]FrontPort) { m[2] = FrontPort{Connector: 31, Channel: 3} },
		"40Gbps cannot start at 7/": func(_ *switchspec.Switch, m map[int]FrontPort) { m[4] = FrontPort{Connector: 7, Channel: 2} },
	} {
		sw, ports := leaf()
		change(&sw, ports["s1"])
		_, err := Plan(sw, Tofino1, Options{Features: queueFeatures, Ports: ports})
		wantError(t, err, want)
	}
	sw, ports := leaf()
	_, err := Plan(sw, Tofino1, Options{Features: queueFeatures[:2], Ports: ports})
	wantError(t, err, "needs the feature credit")
	wantError(t, ports.Check(nil), "names switch s1")
}

func manySteps(n int) []switchspec.Step {
	steps := make([]switchspec.Step, n)
	for i := range steps {
		steps[i] = switchspec.Step{Above: units.Bytes(i) * units.KB, Probability: 0.5}
	}
	return steps
}

func TestPortMapNamesTheMistake(t *testing.T) {
	const head = "version: 1\nswitches:\n  s1:\n"
	for text, want := range map[string]string{
		"":                                    "`version: 1`",
		"version: 1\nswitch: {}":              "line 2: field switch not found",
		head + "    one: 1/0":                 "line 4",
		head + "    1: 1/0\n    1: 2/0":       "already defined",
		head + "    1: 7":                     `line 4: "7" is not a front-panel port`,
		head + "    1: [1, 0]":                "line 4: write a port as",
		head + "    1: {port: 1/0, sped: 1}":  `unknown key "sped"`,
		head + "    1: {port: 1/0, speed: 1}": "speed:",
		head + "    1: {port: 1/0, fec: RS}":  "none, firecode, rs",
	} {
		_, err := ParsePortMap([]byte(text))
		wantError(t, err, want)
	}
}

func TestTofino2TakesTheDriversLanesUnlessTold(t *testing.T) {
	_, err := Tofino2.resolve(FrontPort{Connector: 1, Channel: 2}, 100*units.Gbps)
	wantError(t, err, "`lanes: 2`")
	ports := must(ParsePortMap([]byte("version: 1\nswitches: {s1: {1: {port: 1/1, lanes: 1}}}")))
	if port, err := Tofino2.resolve(ports["s1"][1], 50*units.Gbps); err != nil || port.FEC != "rs" {
		t.Error(port, err)
	}
}

// The driver's own conversion gives these, for a burst of 176 B.
func TestShapersAreRoundedAsTheDriverRoundsThem(t *testing.T) {
	for _, c := range []struct {
		chip Chip
		kbps int64
		want float64
	}{{Tofino1, 541205, 541375000}, {Tofino1, 5412054, 5429000000}, {Tofino2, 541205, 540625000}, {Tofino2, 1353, 1354980}} {
		if got, _ := c.chip.shaper.hold(c.kbps, 176); math.Abs(got/c.want-1) > 1e-6 {
			t.Errorf("%s holds %d kb/s as %.0f b/s, want %.0f", c.chip.Name, c.kbps, got, c.want)
		}
	}
}

func TestNoShaperRunsFast(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 5000 {
		chip := chips[random.IntN(2)]
		rate, burst := 1e6*math.Pow(1e5, random.Float64()), units.Bytes(168+random.IntN(4000))
		held, heldBurst := chip.shaper.hold(chip.shaper.ask(rate, burst))
		if held > rate || held < 0.98*rate || heldBurst < burst || float64(heldBurst) < held/chip.shaper.coarsest() {
			t.Fatalf("%s holds %.0f b/s and %d B as %.0f and %d", chip.Name, rate, burst, held, heldBurst)
		}
	}
}

func TestASlowdownShapesEveryPortAndItsCredits(t *testing.T) {
	for _, chip := range chips {
		sw, ports := leaf()
		tm := must(must(Plan(sw, chip, Options{Features: queueFeatures, Ports: ports, Slowdown: 400})).TrafficManager(OfGuaranteed))
		for _, port := range sw.Ports {
			if got := float64(tm.Shapers[port.Number].Rate) * 400 / float64(port.Rate); got > 1 || got < 0.997 {
				t.Errorf("%s: port %d runs at %.4f of its rate", chip.Name, port.Number, got)
			}
		}
		credits := tm.Queues[2*trafficmanager.Priorities+1]
		if got := float64(credits.Rate) / float64(tm.Shapers[3].Rate) / sw.Ports[2].Credits.Share(); got > 1 || got < 0.985 {
			t.Errorf("%s: credits run at %.4f of their share", chip.Name, got)
		}
	}
}

func TestAPredictionOverlooksNoSetting(t *testing.T) {
	config := planLeaf(Tofino1)
	config.Entries = append(config.Entries, Entry{Table: "tf1.tm.queue.sched_cfg", Key: Fields{{"queue", queue{1, 0}}}, Data: Fields{{"min_rate_enable", true}}})
	_, err := config.TrafficManager(OfGuaranteed)
	wantError(t, err, "knows nothing of min_rate_enable")
}
