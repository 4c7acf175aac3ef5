package sim_test

import (
	"testing"

	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/units"
)

const threeHosts = `
topology: {kind: star, hosts: 3, rate: 10Gbps, delay: 1us, host_jitter: 0}
transport: {name: dctcp, handshake: false, ack_every: 1}
traffic: {kind: list, flows: [{src: h1, dst: h2, size: 1MB}]}`

func TestShortFlowWaitsBehindTheWindowInItsHostsQueue(t *testing.T) {
	// Ahead are the long flow's one turn, or its 100 packets less the 5.4 that a round trip of 6.6 µs holds.
	// The packet being sent takes up to one more.
	for queue, least := range map[string]float64{"0": 1, "1000": 100 - 5.4} {
		run := simtest.Run(t, threeHosts, "transport.host_queue="+queue, "transport.max_window=100", "duration=3ms",
			"traffic.flows=[{src: h1, dst: h2}, {src: h1, dst: h3, size: 1460B, start: 2ms}]")
		short := must(run.Flows())[0]
		waited := (*short.FCTUs - *short.FCTUs / *short.Slowdown) / (10 * units.Gbps).TimeFor(units.Packet).Micros()
		if waited < least || waited > least+1 || run.Summary.HostDrops != 0 {
			t.Errorf("host_queue %s: waited for %.1f packets, want %v to 1 more; %d drops", queue, waited, least, run.Summary.HostDrops)
		}
	}
}

func TestHostQueueDropsWhatItCannotHoldAndSaysSo(t *testing.T) {
	s := simtest.Run(t, threeHosts, "transport.host_queue=10", "transport.initial_window=25", "traffic.flows.0.size=36500B").Summary
	if s.HostDrops != 15 || s.Retransmissions != 15 || *s.Drops.Data != 0 || s.Flows.Finished != 1 {
		t.Errorf("25 packets into a queue of 10: %d dropped there and %d in the switch, %d resent, %+v", s.HostDrops, *s.Drops.Data, s.Retransmissions, s.Flows)
	}
}

func TestHugeWindowIsNotTakenForARunawaySender(t *testing.T) {
	run := simtest.Run(t, threeHosts, "transport.host_queue=100000", "transport.initial_window=70000", "transport.min_rto=1s", "traffic.flows.0.size=102.2MB")
	if slowdown := *must(run.Flows())[0].Slowdown; slowdown != 1 {
		t.Errorf("slowdown %v", slowdown)
	}
}
