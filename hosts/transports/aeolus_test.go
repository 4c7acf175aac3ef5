package transports_test

import (
	"testing"

	"github.com/tinyq/tinyq/internal/sim/simtest"
)

func TestAeolusSavesARoundTrip(t *testing.T) {
	const rtt = 100 // us
	for _, traffic := range []string{"{kind: incast, size: 10KB}", "{kind: rpc, size: 10KB, messages: 5, gap: 1ms}", "{kind: rpc, size: 10KB, messages: 5}"} {
		fct := func(overrides ...string) float64 {
			return *simtest.Run(t, loneFlow, append(overrides, "traffic=["+traffic+"]", "transport.scale_alpha=false")...).Summary.FCT.Mean
		}
		if aeolus, plain := fct("transport.name=aeolus"), fct(); aeolus > plain-0.8*rtt {
			t.Errorf("%s: %.0f us under Aeolus and %.0f under ExpressPass", traffic, aeolus, plain)
		}
	}
}

func TestAeolusBurstsOnlyAfterAnIdleTime(t *testing.T) {
	fct := func(renew string) float64 {
		return *simtest.Run(t, loneFlow, "traffic=[{kind: rpc, size: 1KB, messages: 5, gap: 1ms}]", "transport={name: aeolus, renew_after: "+renew+"}").Summary.FCT.P50
	}
	if renewed, not := fct("1ms"), fct("2ms"); not-renewed < 90 {
		t.Errorf("a message takes %.0f us with a burst and %.0f without", renewed, not)
	}
}

func TestAeolusIncastDropsOnlyUnscheduledPackets(t *testing.T) {
	s := simtest.Run(t, `
topology: {kind: star, hosts: 41, delay: 10us, buffer: 30pkt}
transport: {name: aeolus}
traffic: [{kind: incast, size: 64KB}]
`).Summary
	if s.Flows.Finished != 40 || *s.Drops.Data != 0 || *s.Drops.Unscheduled == 0 {
		t.Errorf("%d of 40 flows finished; %d scheduled and %d unscheduled drops", s.Flows.Finished, *s.Drops.Data, *s.Drops.Unscheduled)
	}
	// ACKs and the probe say exactly what to resend.
	if dropped := int64(*s.Drops.Unscheduled); s.Retransmissions < dropped || s.Retransmissions > dropped+dropped/20 {
		t.Errorf("%d retransmissions for %d drops", s.Retransmissions, dropped)
	}
}

func TestAeolusBurstYieldsToItsHostsCreditedData(t *testing.T) {
	goodput := func(traffic string) float64 {
		flows, err := simtest.Run(t, loneFlow, "topology.hosts=3", "transport.name=aeolus", "warmup=2ms", "duration=2.1ms",
			"traffic=[{kind: list, flows: [{src: h1, dst: h2}"+traffic+"]}]").Flows()
		if err != nil {
			t.Fatal(err)
		}
		return *flows[0].GoodputGbps
	}
	if alone, beside := goodput(""), goodput(", {src: h1, dst: h3, size: 1MB, start: 1.95ms}"); beside < 0.9*alone {
		t.Errorf("a credited flow gets %.1f Gb/s alone and %.1f beside a burst", alone, beside)
	}
}
