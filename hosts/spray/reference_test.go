package spray_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/sim"
	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/units"
)

// The settings of the reference runs. NSCC's thresholds are its defaults here.
var referenceKeys = map[string]string{"ndp": "initial_window: 110, trim_above: 11792B", "nscc": "spraying: reps"}

// A row has what htsim (NDP) or uet-htsim (NSCC) gave, as means of three seeds. Times are µs, to the sender's last ACK.
type row struct {
	transport, pattern string
	mean, last, resent float64
	peakKB, middleKB   float64
}

func TestFatTreeMatchesTheReferenceSimulators(t *testing.T) {
	compare(t, []row{
		{transport: "ndp", pattern: "lone", last: 136.0},
		{transport: "ndp", pattern: "incast", mean: 1010, last: 1013, resent: 804},
		{transport: "nscc", pattern: "lone", last: 135.7},
	})
}

func TestBusyFatTreeMatchesTheReferenceSimulators(t *testing.T) {
	simtest.Slow(t)
	compare(t, []row{
		{transport: "ndp", pattern: "permutation", mean: 143, last: 143},
		{transport: "ndp", pattern: "ring", last: 698},
		{transport: "nscc", pattern: "incast", mean: 966, last: 1026, resent: 965, peakKB: 160, middleKB: 123},
		{transport: "nscc", pattern: "permutation", mean: 148, last: 153},
		{transport: "nscc", pattern: "ring", last: 595},
	})
}

func compare(t *testing.T, rows []row) {
	for _, want := range rows {
		t.Run(want.transport+"/"+want.pattern, func(t *testing.T) {
			const seeds = 3
			var runs []row
			for seed := range seeds {
				runs = append(runs, measure(t, want.transport, want.pattern, seed+1))
			}
			check := func(name string, tolerance float64, figure func(row) float64) {
				var got float64
				for _, run := range runs {
					got += figure(run) / seeds
				}
				if figure(want) == 0 {
					return
				}
				off := got/figure(want) - 1
				t.Logf("%s: %.1f, and the reference %v: %+.1f%%", name, got, figure(want), 100*off)
				if math.Abs(off) > tolerance {
					t.Errorf("%s is off by more than %v%%", name, 100*tolerance)
				}
			}
			check("last", map[string]float64{"lone": 0.01, "incast": 0.05, "permutation": 0.05, "ring": 0.1}[want.pattern], func(r row) float64 { return r.last })
			check("mean", 0.1, func(r row) float64 { return r.mean })
			check("resent", 0.25, func(r row) float64 { return r.resent })
			check("peak queue", 0.25, func(r row) float64 { return r.peakKB })
			check("middle queue", 0.25, func(r row) float64 { return r.middleKB })
		})
	}
}

func flowsOf(pattern string) (flows []string) {
	add := func(src, dst, packets int) {
		flows = append(flows, fmt.Sprintf("{src: h%d, dst: h%d, size: %dB}", src%16+1, dst%16+1, packets*1460))
	}
	for i := range 16 {
		switch {
		case pattern == "lone" && i == 15, pattern == "incast" && i >= 8:
			add(i, 0, 1000)
		case pattern == "permutation":
			add(i, i+8, 1000)
		}
	}
	return flows
}

func onFatTree(transport, traffic string, seed int) string {
	return fmt.Sprintf("{topology: {kind: fat-tree, k: 4, rate: 100Gbps, delay: 1us, host_jitter: 0s}, transport: {name: %s, %s}, traffic: %s, seed: %d}",
		transport, referenceKeys[transport], traffic, seed)
}

func measure(t *testing.T, transport, pattern string, seed int) (got row) {
	if pattern == "ring" {
		return measureRing(t, transport, seed)
	}
	flows := flowsOf(pattern)
	// A run ends with its last byte, so a late flow keeps it going until all ACKs are back.
	text := onFatTree(transport, "{kind: list, flows: ["+strings.Join(flows, ", ")+", {src: h1, dst: h2, size: 1B, start: 2ms}]}", seed)
	run, clock := runTimed(t, text, len(flows))
	for _, done := range clock.done {
		got.mean += done.Micros() / float64(len(flows))
	}
	got.last, got.resent = slices.Max(clock.done).Micros(), float64(run.Summary.Retransmissions)
	if pattern == "incast" && transport == "nscc" {
		got.peakKB = *run.Summary.Bottleneck.Queue.Max / 1000
		middle := simtest.Run(t, text, fmt.Sprintf("warmup=%.0fus", got.last/4), fmt.Sprintf("duration=%.0fus", got.last*3/4))
		got.middleKB = *middle.Summary.Bottleneck.Queue.Mean / 1000
	}
	return got
}

func runTimed(t *testing.T, text string, flows int) (*results.Run, *stopwatch) {
	setup := simtest.Prepare(t, text)
	clock := &stopwatch{Transport: setup.Speakers[0].Transport, done: slices.Repeat([]units.Time{units.Never}, flows)}
	setup.Speakers[0].Transport = clock
	run, err := runner.Job{Setup: setup, Backend: sim.Backend{}, Dir: filepath.Join(t.TempDir(), "run")}.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return run, clock
}

// A stopwatch notes when each sender has its last ACK.
type stopwatch struct {
	hosts.Transport
	done []units.Time
}

func (s *stopwatch) NewHost(nic *hosts.NIC) hosts.Host { return timedHost{s.Transport.NewHost(nic), s} }

type timedHost struct {
	hosts.Host
	clock *stopwatch
}

func (h timedHost) Sender(c hosts.Conn) hosts.Endpoint {
	id := c.Flow().ID
	if id >= len(h.clock.done) {
		return h.Host.Sender(c)
	}
	return &timedSender{Endpoint: h.Host.Sender(c), clock: h.clock, conn: c, id: id}
}

type timedSender struct {
	hosts.Endpoint
	clock *stopwatch
	conn  hosts.Conn
	id    int
}

func (s *timedSender) Receive(now units.Time, p *hosts.Packet) {
	if s.Endpoint.Receive(now, p); p.Kind == hosts.Ack && p.Seq == s.conn.Available() {
		s.clock.done[s.id] = min(s.clock.done[s.id], now)
	}
}
