package transports_test

import (
	"fmt"
	"testing"

	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/units"
)

// The senders' links are faster than the bottleneck, so that none can lock the others out of a full queue.
const sharedBottleneck = `
topology: {kind: dumbbell, senders: 4, rate: 40Gbps, fabric_rate: 10Gbps, delay: 10us, buffer: 100pkt}
transport: {name: dctcp}
traffic: [{kind: long, stagger: 100us}]
duration: 80ms
warmup: 40ms
`

func TestBaselinesShareALinkAsTheyPromise(t *testing.T) {
	const star = "topology={kind: star, hosts: 5}"
	for _, c := range []struct {
		transport, network             string
		minUse, maxUse, maxQueue, jain float64
	}{
		{"cubic", "seed=1", 0.99, 1, 100, 0.8},
		{"dx", "seed=1", 0.95, 1, 6, 0.9},
		{"hull", "seed=1", 0.8, 0.95, 3, 0.95},
		{"ictcp", star, 0.85, 0.92, 2, 0.95},
		{"rdtcp", star, 0.99, 1, 45, 0.99},
		{"rdtcp", "seed=1", 0.99, 1, 60, 0.95}, // a receiver for each flow, so only marks can keep the queue short
	} {
		s := simtest.Run(t, sharedBottleneck, "transport.name="+c.transport, c.network).Summary
		use, queue := *s.Bottleneck.Utilization, *s.Bottleneck.Queue.Mean/float64(units.Packet)
		if use < c.minUse || use > c.maxUse || queue > c.maxQueue || *s.Jain < c.jain || c.transport != "cubic" && *s.SteadyDrops.Data > 0 {
			t.Errorf("%+v: utilization %.3f, mean queue %.1f, Jain %.3f, %d drops", c, use, queue, *s.Jain, *s.SteadyDrops.Data)
		}
	}
}

func TestRDTCPCarriesRepeatedIncastsWithoutLoss(t *testing.T) {
	const rpcs = `
topology: {kind: star, hosts: 101, rate: 1Gbps, delay: 40us, buffer: 80pkt}
transport: {name: rdtcp}
traffic: [{kind: rpc, size: 8KB, messages: 5}]
`
	if s := simtest.Run(t, rpcs).Summary; s.Flows.Finished != 500 || *s.Drops.Data > 0 || s.Timeouts > 0 {
		t.Errorf("%d replies, %d drops, %d timeouts", s.Flows.Finished, *s.Drops.Data, s.Timeouts)
	}
	if s := simtest.Run(t, rpcs, "transport.hold_acks=false").Summary; s.Flows.Finished != 500 || *s.Drops.Data == 0 {
		t.Errorf("without held ACKs: %d replies, %d drops", s.Flows.Finished, *s.Drops.Data)
	}
}

func TestBaselinesAllocateNothingPerPacket(t *testing.T) {
	for _, transport := range []string{"rdtcp", "ictcp", "cubic", "hull", "dx"} {
		allocations := func(millis int) float64 {
			return testing.AllocsPerRun(1, func() {
				simtest.Run(t, sharedBottleneck, "transport.name="+transport, "warmup=0s", "measure.interval=1s", fmt.Sprintf("duration=%dms", millis))
			})
		}
		// 20 ms more is 16,000 packets.
		if extra := allocations(25) - allocations(5); extra > 800 {
			t.Errorf("%s: %v more allocations", transport, extra)
		}
	}
}

func TestALoneTBTCPFlowFillsTheLinkUnderTheIdealCurve(t *testing.T) {
	s := simtest.Run(t, sharedBottleneck, "transport={name: tbtcp, marking: ideal, ack_every: 1}", "traffic.flows=1").Summary
	if *s.Bottleneck.Utilization < 0.95 {
		t.Errorf("utilization %.3f with %d marks", *s.Bottleneck.Utilization, *s.Marks)
	}
}
