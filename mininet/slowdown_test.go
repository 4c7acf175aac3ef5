package mininet

import (
	"math"
	"testing"

	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/units"
)

func TestTheWorstCaseFollowsTheLinksInUse(t *testing.T) {
	const base = `
topology: {kind: star, hosts: 11, rate: 10Gbps}
transport: {name: dctcp}
traffic: [{kind: long, flows: 10}]
duration: 200ms
warmup: 100ms
`
	const fabric = "topology={kind: leaf-spine, leaves: 2, spines: 2, hosts_per_leaf: 4}"
	for _, c := range []struct {
		name      string
		overrides []string
		cores     int
		want      float64 // packets a second on the slowest link
	}{
		{"one link carries it all", nil, 2, 2000},
		{"half the cores", nil, 1, 1000},
		{"more cores do not shorten a packet's time", nil, 64, 2000},
		{"ten senders' bursts are measured", []string{"warmup=0s"}, 2, 400},
		{"credits are packets too", []string{"transport={name: expresspass}"}, 2, 1333},
		{"ten senders start at line rate, and each packet brings a pull", []string{"transport=ndp"}, 2, 133},
		{"two switches in a row", []string{"topology={kind: dumbbell, senders: 10}"}, 2, 1000},
		{"two paths of three switches", []string{fabric, "traffic=[{kind: long, from: h1-h4, to: h5-h8}]"}, 2, 333},
		{"a jumbo frame is one packet", []string{"topology.mtu=9000"}, 2, 2000},
		{"a late pause has two packets' room, which must last 2 ms", []string{"topology.delay=1us", "classes=[{name: default, lossless: true}]"}, 2, 1000},
		{"a slow network runs as it is", []string{"topology.rate=1230400bps"}, 2, 100},
	} {
		d, err := measureDemand(simtest.Prepare(t, base, c.overrides...))
		if err != nil {
			t.Fatal(err)
		}
		if got := d.slowest / d.worstCase(capacityOf(BMv2, c.cores)); math.Abs(got-c.want) > 1e-6 {
			t.Errorf("%s: %v packets a second, want %v", c.name, got, c.want)
		}
	}
}

func TestTheRehearsalFollowsTheLoad(t *testing.T) {
	const fabric = `
topology: {kind: leaf-spine, leaves: 4, spines: 2, hosts_per_leaf: 4, rate: 10Gbps}
transport: {name: dctcp}
traffic: [{kind: poisson, sizes: web-server, load: 0.1, flows: 300}]
`
	machine := capacityOf(BMv2, 2)
	rehearse := func(overrides ...string) (slowdown, worst, perSecond float64) {
		e := simtest.Prepare(t, fabric, overrides...)
		d, err := measureDemand(e)
		if err != nil {
			t.Fatal(err)
		}
		r := newRehearsal(d, machine)
		run, err := r.run(t.Context(), e, t.TempDir())
		if err != nil {
			t.Fatal(err)
		}
		if hops := float64(*run.Summary.Work.SwitchHops); r.hops != hops {
			t.Errorf("it followed %v of %v hops", r.hops, hops)
		}
		return r.slowdown(), d.worstCase(machine), r.hops / r.now.Seconds() / r.slowdown()
	}
	light, worst, perSecond := rehearse()
	if light > worst/2 || perSecond > hopsPerPacket*machine.switches {
		t.Errorf("at load 0.1: %.0f against the worst case's %.0f, with %.0f hops a second", light, worst, perSecond)
	}
	if heavy, worst, _ := rehearse("traffic.0.load=0.4"); heavy < 1.3*light || heavy > worst {
		t.Errorf("at load 0.4: %.0f, against %.0f at 0.1 and the worst case's %.0f", heavy, light, worst)
	}
	// The mean load is next to nothing, but all of it comes at once: 120 packets reach the leaves in 10 packet times, and may wait 3 more.
	least := 120.0 / 13 * (&demand{packet: units.Packet}).packetRate(10*units.Gbps) / (burstAllowance * hopsPerPacket * machine.switches)
	if burst, _, _ := rehearse("traffic=[{kind: incast, senders: 12, size: 14KB, start: 1s}]"); burst < 0.9*least {
		t.Errorf("a late incast: %.0f, and it needs %.0f", burst, least)
	}
	// Without a window or a slow start, all twelve send at once for hundreds of packet times.
	flood := 12 * (&demand{packet: units.Packet}).packetRate(10*units.Gbps) / (hopsPerPacket * machine.switches)
	if got, _, _ := rehearse("transport={name: dcqcn, pfc: false}", "traffic=[{kind: incast, senders: 12, size: 100KB}]"); got < flood {
		t.Errorf("an incast at line rate: %.0f, and it needs %.0f", got, flood)
	}
	if lone, _, _ := rehearse("traffic=[{kind: list, flows: [{src: h1, dst: h16, size: 1KB}]}]"); lone > 410 {
		t.Errorf("one packet: %.0f", lone)
	}
}

func TestForecast(t *testing.T) {
	e := simtest.Prepare(t, "topology: {kind: star, hosts: 5, rate: 1Gbps}\ntransport: {name: dctcp}\ntraffic: [{kind: incast, size: 10MB}]")
	d, err := measureDemand(e)
	if err != nil {
		t.Fatal(err)
	}
	if got := d.forecast(0, 100); got != "at least 32s" { // 40 MB through one link
		t.Error(got)
	}
}
