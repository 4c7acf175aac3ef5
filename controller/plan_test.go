package controller_test

import (
	"encoding/json"
	"math"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/units"
)

func TestQueuesForEachTarget(t *testing.T) {
	sw := everything()
	_, info := stockFor(sw)
	type setting struct {
		pps   int64
		rate  units.Rate
		burst units.Bytes
	}
	for name, c := range map[string]struct {
		target controller.Target
		want   map[int]setting
	}{
		"built-in": {builtIn, map[int]setting{controller.DataQueue: {}, controller.CreditQueue: {rate: 541198756, burst: 176}}},
		"BMv2":     {bmv2, map[int]setting{controller.DataQueue: {pps: 1000}, controller.AckQueue: {}, controller.CreditQueue: {pps: 946}}},
	} {
		config := must(controller.Plan(sw, c.target, info))
		if len(config.Warnings) > 0 || len(config.Queues) != len(c.want)*len(sw.Ports) {
			t.Errorf("%s: warnings %v, queues %v", name, config.Warnings, config.Queues)
		}
		for _, q := range config.Queues {
			if got := (setting{q.PacketsPerSecond, q.Rate, q.Burst}); got != c.want[q.Priority] || q.Depth <= 250 {
				t.Errorf("%s: %+v, want %+v", name, q, c.want[q.Priority])
			}
		}
	}
}

func TestRoundingNeverFavoursTheCreditMeter(t *testing.T) {
	for rate := units.Gbps; rate <= 400*units.Gbps; rate += 3 * units.Gbps {
		sw := star(controller.Port{Rate: rate, Credits: credits()})
		_, info := stockFor(sw)
		config := must(controller.Plan(sw, builtIn, info))
		entries := must(controller.Describe(info, config.Updates))
		meter := entries[slices.IndexFunc(entries, func(e controller.Entry) bool { return e.Table == "credit_meter" })]
		perByte := float64(meter.Params["per_byte"].(uint64))
		shaper, link := 8e12/float64(config.Queues[1].Rate), float64(rate.ByteTime())*1626/88
		if perByte < shaper || perByte < link-1e-6 || perByte > link+1.001 {
			t.Errorf("%v: a credit's byte costs %v ps in the meter, %v in the shaper and %v on the data link", rate, perByte, shaper, link)
		}
	}
}

func TestPlannedEntriesSurviveTheirFile(t *testing.T) {
	_, info := stockFor(everything())
	updates := must(controller.Plan(everything(), bmv2, info)).Updates
	var entries []controller.Entry
	if err := json.Unmarshal(must(json.Marshal(must(controller.Describe(info, updates)))), &entries); err != nil {
		t.Fatal(err)
	}
	for i, again := range must(controller.Encode(info, entries)) {
		if !proto.Equal(again, updates[i]) {
			t.Errorf("%v came back as %v", updates[i], again)
		}
	}
}

func TestPlanWarns(t *testing.T) {
	for want, change := range map[string]func(*controller.Port, *controller.Target){
		`no table "credit_meter"`: func(p *controller.Port, _ *controller.Target) { p.Credits = credits() },
		"never reaches":           func(p *controller.Port, _ *controller.Target) { p.Marking = threshold(p.Buffer) },
		"millionths":              func(p *controller.Port, _ *controller.Target) { p.Marking = []controller.Step{{Probability: 1e-7}} },
		"off their rate":          func(_ *controller.Port, t *controller.Target) { *t = bmv2; t.Slowdown = 325000 },
		"burst is raised":         func(p *controller.Port, _ *controller.Target) { p.Credits = credits(); p.Credits.Burst = 1 },
	} {
		sw, target := star(controller.Port{Buffer: units.MB}), builtIn
		_, info := stockFor(sw)
		change(&sw.Ports[0], &target)
		warnings := must(controller.Plan(sw, target, info)).Warnings
		if !slices.ContainsFunc(warnings, func(w string) bool { return strings.Contains(w, want) }) {
			t.Errorf("warnings %q lack %q", warnings, want)
		}
	}
}

func TestPlanRefuses(t *testing.T) {
	_, info := stockFor(everything())
	for want, change := range map[string]func(*controller.Switch){
		"numbered from 1 to 510": func(sw *controller.Switch) { sw.Ports[0].Number = 511 },
		"port 2 is listed twice": func(sw *controller.Switch) { sw.Ports[0].Number = 2 },
		"no rate":                func(sw *controller.Switch) { sw.Ports[0].Rate = 0 },
		"packets a second":       func(sw *controller.Switch) { sw.Ports[0].Rate = 1000 },
		"one full packet":        func(sw *controller.Switch) { sw.Ports[0].Buffer = 1500 },
		"must rise":              func(sw *controller.Switch) { sw.Ports[0].Marking = append(threshold(9), threshold(9)...) },
		"NaN":                    func(sw *controller.Switch) { sw.Ports[0].Marking = []controller.Step{{Probability: math.NaN()}} },
		"mean credit size":       func(sw *controller.Switch) { sw.Ports[0].Credits.MeanSize = 64 },
		"phantom":                func(sw *controller.Switch) { sw.Ports[0].Phantom.Drain = 95 },
		"alpha":                  func(sw *controller.Switch) { sw.Shared.Alpha = 0 },
		"uses port 9":            func(sw *controller.Switch) { sw.Routes[0].Ports = []int{9} },
		"has no port":            func(sw *controller.Switch) { sw.Routes[0].Ports = nil },
		"/32 is listed twice":    func(sw *controller.Switch) { sw.Routes[1] = sw.Routes[0] },
		"must be IPv4":           func(sw *controller.Switch) { sw.Routes[0].Prefix = netip.MustParsePrefix("::/0") },
	} {
		sw := everything()
		change(&sw)
		_, err := controller.Plan(sw, builtIn, info)
		wantError(t, err, want)
	}
}

func TestPlanRefusesAChangedAction(t *testing.T) {
	program, _ := stockFor(star(controller.Port{}))
	info := must(controller.ParseP4Info([]byte(strings.ReplaceAll(string(program.P4Info), `"per_byte"`, `"cost"`))))
	_, err := controller.Plan(star(controller.Port{}), builtIn, info)
	wantError(t, err, "action book with the parameters [queue tick per_packet per_byte limit]")
}

// One switch of a 16-ary fat tree with a route to every host.
func BenchmarkPlan(b *testing.B) {
	sw := controller.Switch{}
	for n := 1; n <= 16; n++ {
		sw.Ports = append(sw.Ports, controller.Port{Number: n, Rate: linkRate, Buffer: units.MB, Marking: threshold(units.KB)})
	}
	for n := range 1024 {
		sw.Routes = append(sw.Routes, controller.Route{Prefix: netip.PrefixFrom(host(n), 32), Ports: []int{9, 10, 11, 12, 13, 14, 15, 16}})
	}
	_, info := stockFor(sw)
	for b.Loop() {
		must(controller.Plan(sw, builtIn, info))
	}
}

func TestSettingsAreTheSameFromBothEndsOfBMv2sQueues(t *testing.T) {
	for _, sw := range []controller.Switch{everything(), star(controller.Port{Buffer: units.MB})} {
		_, info := stockFor(sw)
		for count := controller.NumQueues; count <= 8; count++ {
			target := bmv2
			target.Queues = count
			queues := must(controller.Plan(sw, target, info)).Queues
			for _, a := range queues {
				for _, b := range queues {
					if a.Port == b.Port && a.Priority == count-1-b.Priority && (a.Depth != b.Depth || a.PacketsPerSecond != b.PacketsPerSecond) || a.Priority >= count {
						t.Errorf("of %d queues, %+v is the mirror image of %+v", count, a, b)
					}
				}
			}
		}
	}
}
