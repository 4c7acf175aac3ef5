package results_test

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/results/report"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func page(t *testing.T, run *results.Run) string {
	t.Helper()
	if err := report.Decorate(run); err != nil {
		t.Fatal(err)
	}
	return simtest.ReadFile(t, filepath.Join(run.Dir, results.ReportFile))
}

func TestLabelsClassesAndQueuesAddUpToTheRun(t *testing.T) {
	run := simtest.Run(t, `
topology: {kind: star, hosts: 5, delay: 5us}
transport: dctcp
classes: [{name: default, weight: 3}, {name: bulk, transport: cubic, buffer: 50KB}]
traffic:
  - {kind: long, from: h1-h2}
  - {kind: long, from: h3, class: bulk, label: "=<i>x"}
  - {kind: incast, from: h4, senders: 3, size: 20KB, start: 500us, stagger: 100us}
  - {kind: incast, from: h4, senders: 2, size: 1KB, stagger: 5ms, label: late}
events: [{at: 2ms, link: h5, rate: 2Gbps}, {at: 0s, link: h1, loss: 1%}]
duration: 4ms`)
	s := &run.Summary
	marks, lastByte := map[string]int{}, 0.0
	for _, f := range must(run.Flows()) {
		marks[f.Label+" "+f.Class+" "+f.Transport] += *f.Marks
		if f.Label == "incast" {
			lastByte = max(lastByte, f.StartUs+*f.FCTUs)
		}
	}
	if n, ok := marks["=<i>x bulk cubic"]; !ok || n != 0 || marks["long default dctcp"] == 0 || len(marks) != 4 {
		t.Errorf("the rows' marks are %v", marks)
	}
	var goodput float64
	for _, label := range s.ByLabel {
		goodput += *label.GoodputGbps
		if done := label.CompletionUs; (done != nil) != (label.Label == "incast") || done != nil && math.Abs(*done-(lastByte-500)) > 1e-3 {
			t.Errorf("%s has the wrong completion_us: %+v", label.Label, label)
		}
	}
	if math.Abs(goodput-*s.GoodputGbps) > 1e-5 || s.Jain != nil || s.ByClass[0].Jain == nil {
		t.Errorf("the labels have %v of %v Gb/s, and Jain's index is %v", goodput, *s.GoodputGbps, s.Jain)
	}
	if first, bulk := s.ByClass[0], s.ByClass[1]; *first.Marks != *s.Marks || *bulk.Drops == 0 || *first.Drops+*bulk.Drops != *s.Drops.Data || *s.LinkDrops == 0 {
		t.Errorf("the classes do not have the run's %d marks and %d drops, or no link lost any", *s.Marks, *s.Drops.Data)
	}

	port, queues := must(run.Ports())[4], must(run.Queues())[8:]
	// The link could carry 2 ms at 10 Gb/s and 2 ms at 2 Gb/s, and it was slowed in the middle of a packet.
	if most := int64(3e6); port.Bytes > most+1538 || port.Bytes < most*9/10 {
		t.Errorf("the slowed port sent %d B", port.Bytes)
	}
	if a, b := queues[0], queues[1]; math.Abs(float64(a.Bytes+b.Bytes-port.Bytes)) > 4 || math.Abs(*a.QueueMean+*b.QueueMean-*port.QueueMean) > 1e-3 || b.Buffer != 50000 {
		t.Errorf("%+v and %+v do not make %+v", a, b, port)
	}
	text := page(t, run)
	for _, want := range []string{"queue-by-class.svg", "h5 changes rate", "<td>=&lt;i&gt;x</td>", "<td>bulk</td>"} {
		if !strings.Contains(text, want) {
			t.Errorf("the report lacks %s", want)
		}
	}
}

func TestPausesAreCountedAndDrawn(t *testing.T) {
	run := simtest.Run(t, `
topology: {kind: dumbbell, senders: 4, receivers: 1, fabric_rate: 40Gbps, delay: 1us, shared_buffer: 200KB}
transport: {name: newreno, initial_window: 100}
classes: {name: default, lossless: true}
traffic: {kind: incast, size: 200KB}`)
	var order []string
	for _, row := range must(run.Pauses()) {
		order = append(order, row.Port)
	}
	if order = slices.Compact(order); len(order) != 5 || !strings.HasPrefix(order[0], "s1-") {
		t.Errorf("pauses should spread from s1 to its four hosts, not as %v", order)
	}
	var atPorts int64
	for _, port := range must(run.Ports()) {
		atPorts += *port.Pauses
	}
	if all := run.Summary.Pauses; atPorts == 0 || atPorts >= all.Count || *run.Summary.ByClass[0].Pauses != *all {
		t.Errorf("ports have %d of the pauses %+v", atPorts, all)
	}
	if !strings.Contains(page(t, run), "pauses.svg") {
		t.Error("the report does not draw them")
	}
}

// A sprayed flow outruns any one of its paths, and must come near its ideal time without beating it.
func TestTheIdealTimeOfASprayedFlowHasAllItsPaths(t *testing.T) {
	for _, overrides := range [][]string{{}, {"topology.fabric_rate=40Gbps"}, {"topology.mtu=9000"}, {"topology.fabric_rate=25Gbps", "topology.spines=3"}} {
		run := simtest.Run(t, `
topology: {kind: leaf-spine, leaves: 2, spines: 4, hosts_per_leaf: 1, rate: 40Gbps, fabric_rate: 5Gbps, delay: 1us, balancing: spray, buffer: 2MB}
transport: {name: newreno, sack: true, initial_window: 1000}
traffic:
  - {kind: poisson, sizes: web-server, flows: 60, load: 0.0005}
  - {kind: incast, size: 1MB, start: 2s, label: large}`, overrides...)
		for _, f := range must(run.Flows()) {
			if *f.Slowdown < 1 || f.Label == "large" && *f.Slowdown > 1.6 {
				t.Errorf("%v: flow %d of %d B has a slowdown of %v", overrides, f.ID, *f.Size, *f.Slowdown)
			}
		}
	}
}
