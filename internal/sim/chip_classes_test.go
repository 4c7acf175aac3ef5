package sim_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/internal/tofino"
)

// setting returns an edit that gives one field another value wherever the script writes it.
func setting(name string, value any) func(*tofino.Entry) {
	return func(e *tofino.Entry) {
		if i := slices.IndexFunc(e.Data, func(f tofino.Field) bool { return f.Name == name }); i >= 0 {
			e.Data[i].Value = value
		}
	}
}

const weightedClasses = `
topology: {kind: star, hosts: 8, rate: 10Gbps, delay: 10us}
transport: {name: dctcp}
classes: [{name: default, weight: 3}, {name: bulk, transport: {name: cubic}}]
traffic: [{kind: long, from: h1-h2, to: h8}, {kind: long, from: h3-h7, to: h8, class: bulk}]
duration: 6ms
warmup: 2ms
`

func TestPredictedClassesShareByWeight(t *testing.T) {
	ratio := func(s results.Summary) float64 { return *s.ByClass[0].GoodputGbps / *s.ByClass[1].GoodputGbps }
	for _, chip := range bothChips {
		for _, overrides := range [][]string{nil, {"topology.rate=100Gbps", "topology.delay=2us", "topology.mtu=9000", "duration=2ms", "warmup=500us"}} {
			s := predict(t, chip, nil, weightedClasses, overrides...).Summary
			t.Logf("%s %v: %.3f to 1, utilization %.3f", chip.Target, overrides, ratio(s), *s.Bottleneck.Utilization)
			if math.Abs(ratio(s)/3-1) > 0.03 || *s.Bottleneck.Utilization < 0.99 {
				t.Fail()
			}
		}
	}
	if even := ratio(predict(t, bothChips[0], setting("dwrr_weight", 1023), weightedClasses).Summary); math.Abs(even-1) > 0.03 {
		t.Errorf("with equal weights in the script, the classes get %.3f to 1", even)
	}
	if use := *predict(t, bothChips[1], nil, weightedClasses, "traffic=[{kind: long, from: h3-h7, to: h8, class: bulk}]").Summary.Bottleneck.Utilization; use < 0.99 {
		t.Errorf("the lighter class alone fills %.3f of the link", use)
	}
}

func TestAPredictedTopPriorityWaitsOnePacket(t *testing.T) {
	const text = `
topology: {kind: star, hosts: 4, rate: 10Gbps, delay: 2us}
transport: {name: dctcp, k: 65pkt, handshake: false}
classes: [{name: urgent, priority: 3}]
traffic: [{kind: long, from: h1-h2, to: h4}, {kind: list, class: urgent, flows: [{src: h3, dst: h4, size: 1KB, start: 1ms}]}]
duration: 1500us
`
	const packetUs = 1538 * 8 / 10e3
	alone := *predict(t, bothChips[0], nil, text, "traffic.0.start=1400us").Summary.FCT.Mean
	for _, chip := range bothChips {
		if got := *predict(t, chip, nil, text).Summary.FCT.Mean; got > alone+packetUs {
			t.Errorf("%s: it takes %.2f us behind a backlog, and %.2f us alone", chip.Target, got, alone)
		}
	}
	if level := *predict(t, bothChips[0], setting("queue", 0), text).Summary.FCT.Mean; level < 5*alone {
		t.Errorf("in the backlog's own queue it takes only %.2f us", level)
	}
}

func TestEachPredictedClassMarksByItsOwnCurve(t *testing.T) {
	for _, transport := range []string{"{name: dctcp, k: 60pkt}", "{name: hull}"} {
		overrides := []string{"transport.k=20pkt", "classes.1.transport=" + transport}
		if strings.Contains(transport, "hull") { // whose phantom fills only if the class has the link
			overrides = append(overrides, "traffic.0.start=5ms")
		}
		queues := func(run *results.Run) (means []float64) {
			rows, _ := run.Queues()
			for _, row := range rows {
				if row.Port == "s1-p8" {
					means = append(means, *row.QueueMean/1538)
				}
			}
			return means
		}
		want := queues(simtest.Run(t, weightedClasses, overrides...))
		for _, chip := range bothChips {
			got := queues(predict(t, chip, nil, weightedClasses, overrides...))
			if len(got) != 2 || !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= max(0.15*b, 3) }) {
				t.Errorf("%s, %s: mean queues of %.1f packets, against %.1f", chip.Target, transport, got, want)
			}
		}
	}
}

func TestAPredictedGuestPassesOnlyIfTold(t *testing.T) {
	const text = `
topology: {kind: star, hosts: 3, rate: 10Gbps, delay: 10us, buffer: 2MB}
transport: {name: dctcp, k: 20pkt}
traffic: [{kind: incast, size: 400KB, transport: {name: newreno}}]
`
	for _, chip := range bothChips {
		dropped, passed := predict(t, chip, nil, text).Summary, predict(t, chip, nil, text, "transport.not_ect=pass").Summary
		if *dropped.Drops.Data == 0 || *passed.Drops.Data > 0 || *passed.Marks > 0 {
			t.Errorf("%s: %d drops, and with not_ect: pass %d drops and %d marks", chip.Target, *dropped.Drops.Data, *passed.Drops.Data, *passed.Marks)
		}
	}
}

func TestAPredictedLosslessClassDropsNothing(t *testing.T) {
	const text = `
topology: {kind: leaf-spine, leaves: 2, spines: 2, hosts_per_leaf: 5, rate: 25Gbps, delay: 2us, shared_buffer: 400KB}
transport: {name: newreno, initial_window: 200}
classes: [{name: default, lossless: true}]
traffic: [{kind: incast, size: 300KB}]
`
	for _, chip := range bothChips {
		// Frames of 618 B waste much of their last cell.
		for _, overrides := range [][]string{nil, {"topology.mtu=600", "traffic.0.size=100KB"}, {"topology.mtu=9000", "topology.shared_buffer=800KB"}} {
			s := predict(t, chip, nil, text, overrides...).Summary
			t.Logf("%s %v: %d pauses, %d drops", chip.Target, overrides, s.Pauses.Count, *s.Drops.Data)
			if *s.Drops.Data > 0 || s.Pauses.Count == 0 || s.Flows.Finished != 9 {
				t.Fail()
			}
		}
	}
	for name, value := range map[string]any{"pfc_enable": false, "pfc_skid_max_cells": 20} {
		if *predict(t, bothChips[0], setting(name, value), text).Summary.Drops.Data == 0 {
			t.Errorf("nothing is dropped with %s=%v in the script", name, value)
		}
	}
}

func TestAPredictedSprayUsesEveryPathAlike(t *testing.T) {
	const text = `
topology: {kind: leaf-spine, leaves: 2, spines: 3, hosts_per_leaf: 1, rate: 10Gbps, balancing: spray}
transport: {name: dctcp}
traffic: [{kind: list, flows: [{src: h1, dst: h2, size: 3MB}]}]
`
	for _, chip := range bothChips {
		ports, _ := predict(t, chip, nil, text).Ports()
		// Each spine's path has two ports. A third of 2055 packets has a standard deviation of 3%.
		if even := slices.DeleteFunc(ports, func(p results.Port) bool { return math.Abs(float64(p.Bytes)/(3e6*1538/1460/3)-1) > 0.12 }); len(even) != 6 {
			t.Errorf("%s: %d ports carried a third of the flow", chip.Target, len(even))
		}
	}
}

func TestPredictedJumboFramesBehaveAsOnV1model(t *testing.T) {
	for _, transport := range []string{"{name: dctcp, k: 200KB}", "{name: hull}", "{name: expresspass}"} {
		overrides := []string{"transport=" + transport, "topology.mtu=9000", "topology.buffer=1MB", "traffic.0.flows=4"}
		want := simtest.Run(t, tenLongFlows, overrides...)
		for _, chip := range bothChips {
			got := predict(t, chip, nil, tenLongFlows, overrides...)
			use, wantUse := *got.Summary.Bottleneck.Utilization, *want.Summary.Bottleneck.Utilization
			t.Logf("%s %s: queue %.1f against %.1f, utilization %.3f against %.3f", chip.Target, transport, meanQueue(got), meanQueue(want), use, wantUse)
			if math.Abs(meanQueue(got)-meanQueue(want)) > max(0.15*meanQueue(want), 3*6) || math.Abs(use-wantUse) > 0.03 || *got.Summary.Drops.Data > 0 {
				t.Fail()
			}
		}
	}
}
