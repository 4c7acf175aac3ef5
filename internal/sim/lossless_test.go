package sim_test

import (
	"flag"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/sim"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

var incasts = flag.Int("incasts", 3, "how many seeds of the lossless incast to run")

func TestALosslessClassDropsNothingInAnIncast(t *testing.T) {
	networks := []string{
		"rate: 100Gbps, delay: 1us, shared_buffer: 600KB",
		"rate: 10Gbps, delay: 100ns, shared_buffer: 600KB, mtu: 9000",
		"rate: 25Gbps, fabric_rate: 400Gbps, delay: 2us, shared_buffer: 3MB, balancing: spray",
	}
	for seed := range *incasts {
		run := simtest.Run(t, fmt.Sprintf(`
topology: {kind: fat-tree, k: 8, %s}
transport: {name: %s, initial_window: 100, handshake: false, min_rto: 1s}
classes: [{name: default, lossless: true}]
traffic: [{kind: incast, senders: 64, size: 100KB, jitter: 5us}]
seed: %d`, networks[seed%3], []string{"cubic", "dctcp"}[seed%2], seed))
		tiers := map[int]bool{}
		for _, p := range must(run.Ports()) {
			tiers[p.Tier] = tiers[p.Tier] || *p.Pauses > 0
		}
		if s := run.Summary; *s.Drops.Data != 0 || s.Flows.Finished != 64 || s.Pauses.Count == 0 {
			t.Errorf("seed %d: %d drops, %d flows finished, %d pauses", seed, *s.Drops.Data, s.Flows.Finished, s.Pauses.Count)
		} else {
			t.Logf("seed %d: %d pauses, at tiers %v", seed, s.Pauses.Count, tiers)
		}
	}
}

// The victim shares no bottleneck with the incast: it has only the link between the switches in common, which has room for both.
const victim = `
topology: {kind: dumbbell, senders: 5, receivers: 2, rate: 10Gbps, fabric_rate: 40Gbps, delay: 2us, shared_buffer: 500KB}
transport: {name: cubic, min_rto: 1s}
classes: [{name: default, lossless: true}, {name: other, lossless: true}]
traffic:
  - {kind: long, flows: 4, from: h1-h4, to: h6}
  - {kind: long, label: victim, from: h5, to: h7}
duration: 10ms
warmup: 4ms`

func TestAPauseSpreadsToAVictimOfItsOwnClassOnly(t *testing.T) {
	gbps := func(run *results.Run) float64 { return *must(run.Flows())[4].GoodputGbps }
	together, apart := simtest.Run(t, victim), simtest.Run(t, victim, "traffic.1.class=other")
	var order []string
	for _, sample := range must(together.Pauses()) {
		order = append(order, sample.Port)
	}
	order = slices.Compact(order)
	t.Logf("the victim has %.2f Gb/s, and %.2f in a class of its own; paused: %v", gbps(together), gbps(apart), order)
	if gbps(together) > 5 || gbps(apart) < 9.4 {
		t.Errorf("the victim has %.2f Gb/s, and %.2f in a class of its own", gbps(together), gbps(apart))
	}
	if len(order) != 6 || !strings.HasPrefix(order[0], "s1-") {
		t.Errorf("the pause should reach the first switch and then all five senders, but it reached %v", order)
	}
}

// ring returns switches in a circle, each with a host that sends to the one some steps on.
func ring(switches, steps int, amount string) string {
	var links, traffic []string
	for i := range switches {
		links = append(links, fmt.Sprintf("{a: s%d-p1, b: h%[1]d}, {a: s%[1]d-p2, b: s%d-p3}", i+1, (i+1)%switches+1))
		traffic = append(traffic, fmt.Sprintf("{from: h%d, to: h%d, %s}", i+1, (i+steps)%switches+1, amount))
	}
	return fmt.Sprintf("topology: {kind: links, shared_buffer: 400KB, links: [%s]}\ntransport: {name: cubic}\nclasses: [{name: default, lossless: true}]\ntraffic: [%s]\n",
		strings.Join(links, ", "), strings.Join(traffic, ", "))
}

// failureOf runs a scenario that should end early, and returns why it did.
func failureOf(t *testing.T, text string, overrides ...string) (*results.Run, string) {
	t.Helper()
	run, err := runner.Job{Setup: simtest.Prepare(t, text, overrides...), Backend: sim.Backend{}, Dir: filepath.Join(t.TempDir(), "run")}.Run(t.Context())
	if err == nil || run == nil || !run.Summary.Partial {
		t.Fatalf("the run should have been cut short, and saved: %v", err)
	}
	return run, err.Error()
}

func TestARingDeadlocksAndTheRunSaysWhere(t *testing.T) {
	for _, c := range []struct {
		switches int
		text     string
	}{{5, ring(5, 2, "kind: long") + "duration: 10s"}, {7, ring(7, 3, "kind: incast, size: 1GB")}} {
		run, failure := failureOf(t, c.text)
		cycle := regexp.MustCompile(`s\d-p\d`).FindAllString(failure, -1)
		for i := range c.switches + 1 {
			if len(cycle) != c.switches+1 || cycle[i] != fmt.Sprintf("s%d-p2", i%c.switches+1) || !strings.Contains(failure, "deadlock") {
				t.Fatal(failure)
			}
		}
		if run.Summary.EndUs > 50_000 || *run.Summary.Drops.Data != 0 {
			t.Errorf("the run went on for %v us, and dropped %d packets", run.Summary.EndUs, *run.Summary.Drops.Data)
		}
	}
}

func TestPausesWithoutACycleAreNoDeadlock(t *testing.T) {
	// A slow last link holds the whole chain paused for hundreds of round trips at a time.
	run := simtest.Run(t, ring(7, 3, "kind: incast, size: 400KB"), "traffic=[{kind: incast, from: h1-h3, to: h4, size: 400KB}]",
		"transport.min_rto=10s", "events=[{at: 0s, link: h4, rate: 10Mbps}]")
	if s := run.Summary; s.Flows.Finished != 3 || s.Pauses.Count == 0 || *s.Drops.Data != 0 {
		t.Errorf("%d flows finished, after %d pauses and %d drops", s.Flows.Finished, s.Pauses.Count, *s.Drops.Data)
	}
}
