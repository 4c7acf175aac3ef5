package transports_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

// A span is the least and the most that a reference simulator gave over its seeds.
type span [2]float64

func just(figure float64) span { return span{figure, figure} }

// below stands for a figure that the reference gives only as a bound.
func below(bound float64) span { return span{0, bound} }

func (s span) allows(figure, tolerance float64) bool {
	return s[0]*(1-tolerance) <= figure && figure <= s[1]*(1+tolerance)
}

// rdmaFigures are in µs and KB. A flow ends at its sender's last ACK.
type rdmaFigures struct{ mean, last, peak, middle, pauses float64 }

// rdmaIncast sends full packets from many hosts to h1, over links of 100 Gb/s and 1 µs. Its ACKs cross that many links.
func rdmaIncast(t *testing.T, topology, transport, from string, packets, links int, overrides ...string) rdmaFigures {
	t.Helper()
	room := map[string]int{"hpcc": hosts.TelemetryRoom, "powertcp": hosts.TelemetryRoom}[transport]
	if transport == "powertcp" {
		transport += ", min_rate: 1Gbps" // as in the reference's run
	}
	run := simtest.Run(t, fmt.Sprintf(`
topology: {%s, rate: 100Gbps, delay: 1us, host_jitter: 0us}
transport: {name: %s}
traffic: [{kind: incast, from: %s, to: h1, size: %dB}]
measure: {interval: 2us}
warmup: 0us`, topology, transport, from, packets*(1460-room)), overrides...)
	s := &run.Summary
	if s.Flows.Unfinished > 0 || *s.Drops.Data > 0 || s.Retransmissions > 0 || s.Counters["probes"] > 0 {
		t.Errorf("flows %+v, %d drops, %d retransmissions, counters %v", s.Flows, *s.Drops.Data, s.Retransmissions, s.Counters)
	}
	wayBack := float64(links) * (1 + float64(max(84, 78+room))*8/100e3)
	return rdmaFigures{*s.FCT.Mean + wayBack, *s.FCT.Max + wayBack, *s.Bottleneck.Queue.Max / 1e3, middleQueue(t, run) / 1e3, float64(s.Pauses.Count)}
}

// middleQueue is the bottleneck's mean queue over the middle half of a run.
func middleQueue(t *testing.T, run *results.Run) float64 {
	samples, err := run.Queue()
	if err != nil {
		t.Fatal(err)
	}
	var sum, count float64
	for _, sample := range samples {
		if sample.Port == run.Summary.Bottleneck.Port && math.Abs(sample.TimeUs / *run.Summary.FCT.Max - 0.5) < 0.25 {
			sum, count = sum+sample.Mean, count+1
		}
	}
	return sum / count
}

// The figures are those of alibaba-edu/High-Precision-Congestion-Control at 9f4be2a, with the settings of its run.py.
// PowerTCP is the function of inet-tub/ns3-datacenter at 6ddb4a4, moved into that simulator.
func TestRDMAFamilyAgreesWithHPCCsSimulator(t *testing.T) {
	for _, row := range []struct {
		senders                          int
		transport                        string
		mean, last, peak, middle, pauses span
	}{
		{2, "dcqcn", span{1269, 1387}, span{1280, 1403}, span{663, 846}, span{227, 271}, just(0)},
		{2, "timely", just(1282), just(1283), just(1670), just(25), just(0)},
		{2, "hpcc", just(1034), just(1044), just(55), below(3), just(0)},
		{2, "powertcp", just(1017), just(1040), just(57), below(3), just(0)},
		{8, "dcqcn", span{1388, 1448}, span{1479, 1710}, span{2076, 2276}, span{590, 716}, just(0)},
		{8, "timely", just(988), just(988), just(10768), just(6147), just(0)},
		{8, "hpcc", just(961), just(1056), just(403), below(4), just(0)},
		{8, "powertcp", just(976), just(1054), just(394), below(4), just(0)},
		{16, "dcqcn", span{950, 986}, span{1082, 1260}, just(1392), span{615, 695}, span{256, 268}},
		{16, "timely", just(1155), just(1196), just(1404), just(420), just(125)},
		{16, "hpcc", just(1001), just(1056), just(858), below(5), just(0)},
		{16, "powertcp", just(961), just(1062), just(849), below(5), just(0)},
	} {
		name, topology := fmt.Sprint(row.transport, "-", row.senders), fmt.Sprint("kind: star, hosts: ", row.senders+1)
		if row.senders == 16 {
			topology += ", shared_buffer: 2MiB"
		}
		seeds := 1
		if row.transport == "dcqcn" {
			seeds = 3
		}
		t.Run(name, func(t *testing.T) {
			if seeds > 1 && row.senders < 16 {
				simtest.Slow(t)
			}
			// Of DCQCN's seeds, the mean must be within the tolerance of the reference's range.
			var got [5]float64
			for seed := range seeds {
				f := rdmaIncast(t, topology, row.transport, fmt.Sprint("h2-h", row.senders+1), 8000/row.senders, 2, fmt.Sprint("seed=", seed+1))
				t.Logf("%.1f", f)
				for i, figure := range []float64{f.mean, f.last, f.peak, f.middle, f.pauses} {
					got[i] += figure / float64(seeds)
				}
			}
			for i, want := range []span{row.mean, row.last, row.peak, row.middle, row.pauses} {
				figure, tolerance := []string{"mean", "last", "peak", "middle", "pauses"}[i], []float64{0.1, 0.05, 0.25, 0.25, 0.25}[i]
				if !want.allows(got[i], tolerance) {
					t.Errorf("%s is %.1f, and the reference has %v", figure, got[i], want)
				}
			}
		})
	}
}

func TestALoneRDMAFlowTakesTheReferencesTime(t *testing.T) {
	for transport, want := range map[string]float64{"dcqcn": 127.1, "timely": 127.1, "hpcc": 133.5, "powertcp": 132.9} {
		got := rdmaIncast(t, "kind: star, hosts: 2", transport, "h2", 1000, 2).last
		if t.Logf("%s: %.1f", transport, got); !just(want).allows(got, 0.01) {
			t.Errorf("%s takes %.1f us, want %v", transport, got, want)
		}
	}
}

// The figures are those of RoCE in Broadcom/csg-htsim at 841d9e7, which pauses an input at a fixed 147,400 B.
// This buffer puts the dynamic threshold there while two inputs of a switch are full.
func TestPausesAloneAgreeWithHtsimsRoCE(t *testing.T) {
	const fatTree, lineRate = "kind: fat-tree, k: 4, shared_buffer: 1600KB", "dcqcn, marking: none"
	lone, incast := rdmaIncast(t, fatTree, lineRate, "h16", 1000, 6).last, rdmaFigures{}
	for seed := range 3 {
		f := rdmaIncast(t, fatTree, lineRate, "h9-h16", 1000, 6, fmt.Sprint("seed=", seed+1))
		t.Logf("%.1f", f)
		incast.mean, incast.last = incast.mean+f.mean/3, incast.last+f.last/3
	}
	if t.Logf("lone: %.1f", lone); !just(135.7).allows(lone, 0.01) || !just(839).allows(incast.mean, 0.1) || !just(997).allows(incast.last, 0.05) {
		t.Errorf("a lone flow takes %.1f us, and the incast's %.0f on average and %.0f at most", lone, incast.mean, incast.last)
	}
}

// HPCC's simulator gave these figures with DCQCN's thresholds out of reach. They end at the receiver's last byte.
// Four flows meet at h4, and their pauses reach back to s1 and hold up the one to h5.
func TestPausesSpreadAsInHPCCsSimulator(t *testing.T) {
	s := simtest.Run(t, `
topology:
  {kind: links, rate: 100Gbps, delay: 1us, host_jitter: 0us, shared_buffer: 1MiB, links: [{a: s1, b: s2},
   {a: h1, b: s1}, {a: h2, b: s1}, {a: h3, b: s1}, {a: h4, b: s2}, {a: h5, b: s2}, {a: h6, b: s2}, {a: h7, b: s2}]}
transport: {name: dcqcn, marking: none}
traffic:
  - {kind: incast, from: h1-h2, to: h4, size: 2920KB}
  - {kind: incast, from: h6-h7, to: h4, size: 2920KB}
  - {kind: incast, from: h3, to: h5, size: 2920KB}`).Summary
	t.Logf("mean %.1f, last %.1f, %d pauses", *s.FCT.Mean, *s.FCT.Max, s.Pauses.Count)
	if !just(951).allows(*s.FCT.Mean, 0.1) || !just(1109).allows(*s.FCT.Max, 0.05) || !just(392).allows(float64(s.Pauses.Count), 0.25) {
		t.Error("the reference has 951, 1109 and 392")
	}
}

// A class of higher priority holds up 64 flows for thirty timeouts. The longer ones' hosts are paused, and the others send probes.
func TestLongPausesCauseNoResends(t *testing.T) {
	s := simtest.Run(t, `
topology: {kind: star, hosts: 66, rate: 10Gbps, delay: 1us, shared_buffer: 2MB}
transport: {name: timely, min_rto: 100us}
classes: [{name: bulk, priority: 1, lossless: true, transport: {name: dcqcn, marking: none}}]
traffic:
  - {kind: incast, from: h3-h34, to: h1, size: 30KB, start: 10us}
  - {kind: incast, from: h35-h66, to: h1, size: 3KB, start: 10us}
  - {kind: incast, from: h2, to: h1, size: 3750KB, class: bulk}`).Summary
	if s.Flows.Finished != 65 || s.Pauses.Count == 0 || s.Counters["probes"] == 0 || s.Retransmissions+s.Timeouts > 0 {
		t.Errorf("flows %+v, pauses %+v, counters %v, %d resends, %d timeouts", s.Flows, s.Pauses, s.Counters, s.Retransmissions, s.Timeouts)
	}
}
