package spray_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/hosts/hosttest"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

// No one path can carry the flow, and all four together just can.
const thinPaths = `
topology: {kind: leaf-spine, leaves: 2, spines: 4, hosts_per_leaf: 1, rate: 100Gbps, fabric_rate: 25Gbps, delay: 2us, reroute_after: 10us}
transport: {name: ndp}
traffic: {kind: list, flows: [{src: h1, dst: h2, size: 1752KB}]}`

// sentUp returns the bytes that the first leaf sent to each spine, in rising order.
func sentUp(t *testing.T, run *results.Run) (sent []int64) {
	ports, err := run.Ports()
	if err != nil {
		t.Fatal(err)
	}
	for _, port := range ports {
		if port.Switch == "s1" && port.Peer != "h1" {
			sent = append(sent, port.Bytes)
		}
	}
	slices.Sort(sent)
	return sent
}

func TestNDPTakesEachPathEqually(t *testing.T) {
	for seed := range 3 {
		run := simtest.Run(t, thinPaths, fmt.Sprint("seed=", seed))
		if sent := sentUp(t, run); !slices.Equal(sent, slices.Repeat([]int64{300 * 1538}, 4)) {
			t.Errorf("seed %d: the spines got %v B", seed, sent)
		}
		if slowdown := *run.Summary.Slowdown.Mean; slowdown < 1 || slowdown > 1.05 {
			t.Errorf("seed %d: the slowdown is %v", seed, slowdown)
		}
		// Four values that were chosen for four paths cannot fall equally on the three that are left.
		sent := sentUp(t, simtest.Run(t, thinPaths+"\nevents: [{at: 1us, link: s1-p3, state: down}]", fmt.Sprint("seed=", seed)))
		if sent[3] > sent[1]*11/10 {
			t.Errorf("seed %d: after a failure, the spines got %v B", seed, sent)
		}
	}
}

func TestNSCCAvoidsASlowPathUnlessItIsOblivious(t *testing.T) {
	share := func(mode string) float64 {
		sent := sentUp(t, simtest.Run(t, thinPaths+"\nevents: [{at: 0us, link: s1-p3, rate: 5Gbps}]", "topology.fabric_rate=100Gbps",
			"transport={name: nscc, entropies: 256, spraying: "+mode+"}", "traffic.flows.0.size=4MB"))
		return float64(sent[0]) / float64(sent[0]+sent[1]+sent[2]+sent[3])
	}
	oblivious := share("oblivious")
	for _, mode := range []string{"reps", "bitmap", "mixed"} {
		got := share(mode)
		if t.Logf("%s: %.3f, and oblivious %.3f", mode, got, oblivious); got >= oblivious {
			t.Errorf("%s does not avoid it", mode)
		}
	}
}

func TestALoneFlowFillsAnyLink(t *testing.T) {
	for _, transport := range []string{"ndp", "nscc"} {
		for _, network := range []string{"rate: 100Mbps, delay: 1us", "rate: 10Gbps, delay: 3us", "rate: 800Gbps, delay: 1us, buffer: 20pkt"} {
			s := simtest.Run(t, "{topology: {kind: star, hosts: 2, "+network+"}, transport: "+transport+", traffic: {kind: incast, size: 1MB}}").Summary
			if *s.Slowdown.Mean > 1.02 || s.Retransmissions > 0 {
				t.Errorf("%s at %s: the slowdown is %v, with %d resends", transport, network, *s.Slowdown.Mean, s.Retransmissions)
			}
		}
	}
}

func TestNDPKeepsTheLinkBusyThoughAnIncastLosesHeaders(t *testing.T) {
	s := simtest.Run(t, `{topology: {kind: star, hosts: 257, rate: 100Gbps, delay: 1us}, transport: ndp, traffic: {kind: incast, size: 29200B}}`).Summary
	const dataUs = 256 * 20 * 1538 * 8 / 100e3
	if *s.Drops.Data < 1000 || s.Flows.Finished != 256 || s.EndUs > 1.1*dataUs {
		t.Errorf("%d flows finished by %v us, with %d drops; their data takes %v us", s.Flows.Finished, s.EndUs, *s.Drops.Data, dataUs)
	}
}

func TestPacingKeepsHeadersFromCrowdingOutData(t *testing.T) {
	const text = `{topology: {kind: dumbbell, senders: 24, rate: 10Gbps, delay: 1us}, transport: {name: ndp}, traffic: {kind: long}, warmup: 500us, duration: 1ms}`
	paced, unpaced := *simtest.Run(t, text).Summary.GoodputGbps, *simtest.Run(t, text, "transport.nacks_per_ack=0").Summary.GoodputGbps
	if paced < 5 || unpaced > paced/2 {
		t.Errorf("the goodput is %v Gb/s, and %v without pacing", paced, unpaced)
	}
}

func TestEverySprayingDeliversExactlyOnce(t *testing.T) {
	for _, keys := range []string{"nscc, spraying: oblivious", "nscc, spraying: reps", "nscc, spraying: bitmap, entropies: 1, ack_bytes: 1MB", "ndp, initial_window: 1", "ndp, min_rto: 1us"} {
		for seed := range uint64(3) {
			transport := simtest.Prepare(t, thinPaths, "transport={name: "+keys+"}").Transport
			if err := hosttest.Check(transport, hosttest.Faults{Loss: 0.1, Reorder: 0.2, Duplicate: 0.05, Mark: 0.2, Trim: 0.2}, seed); err != nil {
				t.Errorf("%s with seed %d: %v", keys, seed, err)
			}
		}
	}
}

func TestQueuesThatCannotWorkAreRefused(t *testing.T) {
	for keys, want := range map[string]string{
		"transport.trim_above=1pkt":                             "transport.trim_above",
		"transport.trim_above=1GB":                              "transport.trim_above",
		"transport.header_queue=1GB":                            "transport.header_queue",
		"topology.buffer=1pkt":                                  "topology.buffer",
		"transport={name: nscc, trim_above: 9pkt, tmax: 9pkt}":  "transport.tmax",
		"transport={name: nscc, trim_above: 10pkt, tmin: 9pkt}": "transport.tmin",
	} {
		_, err := runner.Source{Path: "test.yaml", Text: []byte(thinPaths), Overrides: []string{keys}}.Prepare(t.Context(), new(program.Compiler))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", keys, err)
		}
	}
}
