package mininet_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/mininet"
)

// Two traps of BMv2 in Mininet: priorities seem not to work, and meter rates are in surprising units. Here BMv2
// has a queue for each class, each with its own rate. No meter extern is used, and credit rates derive from the
// link's.
func TestExpressPassOnADumbbell(t *testing.T) {
	onBothSwitches(t, func(t *testing.T, device string) {
		s := timeOn(t, device, `
topology: {kind: dumbbell, senders: 4, rate: 10Gbps, delay: 4us}
transport: {name: expresspass}
traffic: [{kind: long, jitter: 200us}]
duration: 6ms
warmup: 2ms
`).Summary
		if *s.Bottleneck.Utilization < 0.88 || *s.Drops.Data > 0 || *s.Drops.Credit == 0 {
			t.Errorf("utilization %.3f, drops %d of data and %d of credits", *s.Bottleneck.Utilization, *s.Drops.Data, *s.Drops.Credit)
		}
	})
}

func TestExpressPassAcrossTwoSpines(t *testing.T) {
	run := timeOn(t, mininet.BMv2, `
topology: {kind: leaf-spine, leaves: 2, spines: 2, hosts_per_leaf: 6, rate: 10Gbps, delay: 4us}
transport: {name: expresspass}
traffic: [{kind: long, from: h1-h6, to: h7-h12, jitter: 200us}]
duration: 5ms
warmup: 2ms
`)
	ports := must(run.Ports())
	uplinks := 0
	for _, port := range ports {
		if port.Switch == ports[0].Switch && port.Peer[0] != 'h' {
			uplinks++
			if t.Logf("%s: utilization %.3f", port.Name, *port.Utilization); *port.Utilization < 0.88 {
				t.Fail()
			}
		}
	}
	if uplinks != 2 || *run.Summary.Drops.Data > 0 {
		t.Errorf("%d uplinks, %d data drops", uplinks, *run.Summary.Drops.Data)
	}
}

const aeolusIncast = `
topology: {kind: star, hosts: 9, rate: 10Gbps, delay: 10us}
transport: {name: aeolus}
traffic: [{kind: incast, senders: 8, size: 60KB}]
`

// A trap of BMv2 in Mininet: ingress sees no queue depth, and no depth is in bytes. The booking register gives
// ingress the backlog. Since the program never reads a queue's depth, it does not matter that older builds sum it
// over priorities.
func TestAeolusDropsOnlyUnscheduledPackets(t *testing.T) {
	onBothSwitches(t, func(t *testing.T, device string) {
		s := runOn(t, device, aeolusIncast).Summary
		if *s.Drops.Unscheduled == 0 || *s.Drops.Data > 0 || s.Flows.Finished != 8 {
			t.Errorf("%d unscheduled and %d other drops; %+v", *s.Drops.Unscheduled, *s.Drops.Data, s.Flows)
		}
	})
}

func TestAeolusSavesARoundTrip(t *testing.T) {
	const rttUs = 4*10 + 2*(1538+84)*8/1e4
	lone := func(transport string) float64 {
		return *timeOn(t, mininet.BMv2, aeolusIncast, "transport.name="+transport, "traffic.0.senders=1", "traffic.0.size=20KB").Summary.FCT.Mean
	}
	saved := (lone("expresspass") - lone("aeolus")) / rttUs
	if t.Logf("saved %.2f round trips", saved); saved < 0.8 {
		t.Fail()
	}
}

func TestRDTCPCarriesAnIncastThatNewRenoDrops(t *testing.T) {
	const text = `
topology: {kind: star, hosts: 7, rate: 1Gbps, delay: 40us, buffer: 80pkt}
transport: {name: rdtcp, queue_maxsize: 40pkt, k: 40pkt, initial_window: 1}
traffic: [{kind: incast, senders: 60, size: 32KB}]
`
	if s := runOn(t, mininet.BMv2, text).Summary; *s.Drops.Data > 0 || s.Flows.Finished != 60 {
		t.Errorf("RDTCP: %d drops; %+v", *s.Drops.Data, s.Flows)
	}
	if s := runOn(t, mininet.BMv2, text, "transport={name: newreno, initial_window: 1}", "duration=10ms").Summary; *s.Drops.Data == 0 {
		t.Error("NewReno dropped nothing")
	}
}

func TestRCPComputesItsRateUnderASlowdown(t *testing.T) {
	s := timeOn(t, mininet.BMv2, twoFlows, "transport={name: rcp}", "traffic=[{kind: long, flows: 4}]", "duration=10ms", "warmup=4ms").Summary
	if *s.Bottleneck.Utilization < 0.9 || *s.Jain < 0.99 {
		t.Errorf("utilization %.3f, Jain %.3f", *s.Bottleneck.Utilization, *s.Jain)
	}
}

// TestAgreesWithTheSimulator has DCTCP and TBTCP. Run both with an old BMv2 on the PATH too.
//
// It compares when the last flow ends. Which flows end before that is chance: in the simulator alone, the median of these four moves by 15% with the seed.
// The last one moves by up to 8%, so it is compared with its mean over seeds.
func TestCreditTransportsAgreeWithTheSimulator(t *testing.T) {
	for _, transport := range []string{"expresspass", "aeolus"} {
		set := []string{"transport.name=" + transport, "traffic.0.senders=4", "traffic.0.size=500KB"}
		run := timeOn(t, mininet.BMv2, aeolusIncast, set...)
		const seeds = 20
		var simulated float64
		for seed := range seeds {
			simulated += *simtest.Run(t, aeolusIncast, append(set, fmt.Sprint("seed=", seed+1))...).Summary.FCT.Max / seeds
		}
		ratio := *run.Summary.FCT.Max / simulated
		t.Logf("the last flow takes %.3f of the simulator's time", ratio)
		if math.Abs(ratio-1) > 0.1 || *run.Summary.Drops.Data > 0 || len(warningsBut(run, "the median completion time is")) > 0 {
			t.Errorf("%s: %v %q", transport, run.Info.Checks, run.Info.Warnings)
		}
	}
}
