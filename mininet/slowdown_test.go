package mininet

import (
	"math"
	"testing"

	"github.com/tinyq/tinyq/internal/sim/simtest"
)

func TestSlowdownFollowsTheLoad(t *testing.T) {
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
		{"two switches in a row", []string{"topology={kind: dumbbell, senders: 10}"}, 2, 1000},
		{"two paths of three switches", []string{fabric, "traffic=[{kind: long, from: h1-h4, to: h5-h8}]"}, 2, 333},
		{"a slow network runs as it is", []string{"topology.rate=1230400bps"}, 2, 100},
	} {
		d, err := measureDemand(simtest.Prepare(t, base, c.overrides...))
		if err != nil {
			t.Fatal(err)
		}
		if got := d.slowest / d.slowdown(bmv2Capacity, c.cores); math.Abs(got-c.want) > 1e-6 {
			t.Errorf("%s: %v packets a second, want %v", c.name, got, c.want)
		}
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
