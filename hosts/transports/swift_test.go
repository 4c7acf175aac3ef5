package transports_test

import (
	"math"
	"testing"

	"github.com/tinyq/tinyq/internal/sim/simtest"
)

func rowsOf[T any](t *testing.T, read func() ([]T, error)) []T {
	t.Helper()
	rows, err := read()
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

// The figures are those of csg-htsim at 841d9e7, whose flows end at the sender's last ACK.
func TestSwiftAgreesWithHtsim(t *testing.T) {
	const fatTree = `
topology: {kind: fat-tree, k: 4, rate: 100Gbps, delay: 1us, buffer: 10000pkt}
transport: {name: swift, initial_window: 110, count_hops: false}
traffic: [{kind: incast, from: h9-h16, to: h1, size: 1460000B}]
measure: {interval: 1us}
`
	const wayBackUs = 6 * (1 + 84*8/100e3)
	check := func(figure string, got, want, tolerance float64) {
		t.Logf("%s: %.1f, and htsim %.1f", figure, got, want)
		if math.Abs(got/want-1) > tolerance {
			t.Errorf("%s is %.1f, want %.1f within %.0f%%", figure, got, want, 100*tolerance)
		}
	}
	check("lone flow, us", *simtest.Run(t, fatTree, "traffic.from=h16").Summary.FCT.Mean+wayBackUs, 135.7, 0.01)

	run := simtest.Run(t, fatTree)
	var last, peak float64
	for _, f := range rowsOf(t, run.Flows) {
		last = max(last, *f.FCTUs+wayBackUs)
	}
	for _, p := range rowsOf(t, run.Ports) {
		if p.Peer == "h1" {
			peak = float64(*p.QueueMax)
		}
	}
	check("incast mean, us", *run.Summary.FCT.Mean+wayBackUs, 981, 0.1)
	check("incast last, us", last, 1020, 0.05)
	check("peak queue, KB", peak/1000, 1054, 0.25)
	check("middle queue, KB", middleQueue(t, run)/1000, 133, 0.25)
}
