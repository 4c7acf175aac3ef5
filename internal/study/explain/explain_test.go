package explain

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/sim"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

func ask(t *testing.T, run *results.Run, flow *int) *Explanation {
	t.Helper()
	e, err := Question{Dir: run.Dir, Flow: flow, Compiler: new(program.Compiler)}.Answer(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	sum := 0.0
	for name, part := range e.PartsUs {
		if sum += part; part < 0 {
			t.Errorf("%s is %v", name, part)
		}
	}
	if math.Abs(sum/e.FCTUs-1) > 1e-6 {
		t.Errorf("the parts %v sum to %v, and the flow took %v", e.PartsUs, sum, e.FCTUs)
	}
	return e
}

func near(got, want, share float64) bool { return math.Abs(got-want) <= share*want }

// Each scenario has one cause, and the size of its part is known without the simulator. LINK stands for a rate and a delay.
func TestNamesTheOneCause(t *testing.T) {
	for _, link := range []struct{ gbps, delayUs float64 }{{10, 5}, {100, 1}, {25, 10}} {
		packet := 1538 * 8 / link.gbps / 1000 // µs
		rtt := 4*link.delayUs + 2*packet
		scaled := func(packets float64) string { return fmt.Sprintf("%.3fus", packets*packet) }
		for _, c := range []struct {
			cause Cause
			flow  int
			text  string
			check func(e *Explanation) bool
		}{
			{Timeout, 0, `topology: {kind: star, hosts: 2, reroute_after: 2ms, LINK}
transport: {name: dctcp, handshake: false, min_rto: 5ms}
traffic: [{kind: list, flows: [{src: h1, dst: h2, size: 4KB}]}]
events: [{at: 0us, link: s1-p2, state: down}, {at: 1ms, link: s1-p2, state: up}]`,
				func(e *Explanation) bool {
					return near(e.PartsUs["loss_recovery"], 5000, 0.02) && strings.Contains(e.Sentence, "3 packets were lost on the link at s1-p2")
				}},
			// Two senders at line rate have built up 1,000 packets when the short flow comes.
			{DeepQueue, 2, `topology: {kind: star, hosts: 4, buffer: 5000pkt, LINK}
transport: {name: newreno, handshake: false, initial_window: 2000}
traffic: [{kind: list, flows: [{src: h1, dst: h4, size: 1460KB}, {src: h2, dst: h4, size: 1460KB}, {src: h3, dst: h4, size: 1KB, start: ` + scaled(1000) + `}]}]`,
				func(e *Explanation) bool {
					return near(e.PartsUs["queue:s1-p4"], 1000*packet, 0.01) && len(e.Rivals) == 2 && slices.Equal(e.Path, []string{"s1-p4"})
				}},
			// Windows of 1, 2, 4 and 8 take three round trips more than one burst, less the time to send the first seven.
			{SlowStart, 0, `topology: {kind: star, hosts: 2, LINK}
transport: {name: dctcp, handshake: false, initial_window: 1, ack_every: 1}
traffic: [{kind: list, flows: [{src: h1, dst: h2, size: 21900B}]}]`,
				func(e *Explanation) bool { return near(e.PartsUs["window"], 3*rtt-7*packet, 0.05) }},
			{Handshake, 0, `topology: {kind: star, hosts: 2, LINK}
transport: {name: dctcp}
traffic: [{kind: list, flows: [{src: h1, dst: h2, size: 1KB}]}]`,
				func(e *Explanation) bool { return near(e.PartsUs["handshake"], 4*link.delayUs, 0.03) }},
			{None, 0, `topology: {kind: dumbbell, senders: 1, receivers: 1, fabric_rate: 5Gbps, buffer: 500pkt, LINK}
transport: {name: newreno, handshake: false, initial_window: 400, host_jitter: 0s}
traffic: [{kind: list, flows: [{src: h1, dst: h2, size: 511KB}]}]`,
				func(e *Explanation) bool { return near(e.PartsUs["ideal"], e.FCTUs, 0.001) }},
			// The victim's receiver is idle, but it shares the dumbbell's link with an incast.
			{Pause, 0, `topology: {kind: dumbbell, senders: 2, receivers: 8, shared_buffer: 2MB, LINK}
transport: {name: newreno, handshake: false, initial_window: 4000}
classes: [{name: default, lossless: true}]
traffic:
  - {kind: list, flows: [{src: h1, dst: h4, size: 500KB}, {src: h2, dst: h3, size: 2MB}]}
  - {kind: incast, from: h5-h10, to: h3, size: 2MB}`,
				func(e *Explanation) bool {
					return e.PartsUs["pauses"] > e.FCTUs/3 && strings.Contains(e.Sentence, " by s")
				}},
		} {
			text := strings.Replace(c.text, "LINK", fmt.Sprintf("rate: %vGbps, delay: %vus, host_jitter: 0s", link.gbps, link.delayUs), 1)
			if e := ask(t, simtest.Run(t, text), &c.flow); e.Cause != c.cause || !c.check(e) {
				t.Errorf("%v: want %s, got %s %v, rivals %v", link, c.cause, e.Sentence, e.PartsUs, e.Rivals)
			} else {
				t.Log(e.Sentence)
			}
		}
	}
}

// The seed decides whether two flows take the same spine.
func TestAHashCollisionIsNamedWhenPathsMeetAndOnlyThen(t *testing.T) {
	for _, transport := range []string{"dctcp, handshake: false, initial_window: 40", "hpcc", "expresspass"} {
		collisions := map[bool]int{}
		for seed := range 4 {
			run := simtest.Run(t, fmt.Sprintf(`topology: {kind: leaf-spine, leaves: 2, spines: 2, hosts_per_leaf: 2, rate: 10Gbps, delay: 1us}
transport: {name: %s}
traffic: [{kind: list, flows: [{src: h1, dst: h3, size: 1MB}, {src: h2, dst: h4, size: 1MB}]}]
seed: %d`, transport, seed))
			first, second := ask(t, run, new(0)), ask(t, run, new(1))
			met := first.Path[0] == second.Path[0]
			if collisions[met]++; (first.Cause == HashCollision) != met || (second.Cause == HashCollision) != met || met && first.Rivals[0].Flow != 1 {
				t.Errorf("%s: the paths are %v and %v. %s %s", transport, first.Path, second.Path, first.Sentence, second.Sentence)
			}
		}
		if len(collisions) != 2 {
			t.Errorf("%s: the seeds gave only %v", transport, collisions)
		}
	}
}

// Answer fails if watching has changed the flow's time.
func TestExplainsTheSlowestFlowOfRandomScenarios(t *testing.T) {
	explained := 0
	for seed := range 20 {
		text := simtest.RandomMixedScenario(seed)
		run, _ := runner.Job{Setup: simtest.Prepare(t, text), Backend: sim.Backend{}, Dir: filepath.Join(t.TempDir(), "run")}.Run(t.Context())
		if run.Summary.Flows.Finished == 0 {
			continue
		}
		explained++
		e, flows := ask(t, run, nil), must(run.Flows())
		row := flows[slices.IndexFunc(flows, func(f results.Flow) bool { return f.ID == e.Flow && f.Message == e.Message })]
		slower := slices.ContainsFunc(flows, func(f results.Flow) bool { return f.Slowdown != nil && *f.Slowdown > e.Slowdown })
		if slower || !near(e.PartsUs["ideal"], min(*row.IdealUs, e.FCTUs), 1e-6) || e.Cause == Timeout && row.Timeouts == 0 {
			t.Errorf("seed %d: %s %v, but the row is %+v", seed, e.Sentence, e.PartsUs, row)
		}
		t.Log(seed, row.Transport, e.Sentence)
	}
	if explained < 10 {
		t.Errorf("only %d scenarios had a flow to explain", explained)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestWhatCannotBeExplainedIsRefused(t *testing.T) {
	run := simtest.Run(t, `topology: {kind: star, hosts: 3}
transport: {name: dctcp}
traffic: [{kind: long, flows: 1}, {kind: list, flows: [{src: h1, dst: h2, size: 1GB}, {src: h2, dst: h1, size: 9KB}]}]
duration: 2ms`)
	refuses := func(flow int, want string) {
		t.Helper()
		if _, err := (Question{Dir: run.Dir, Flow: &flow, Compiler: new(program.Compiler)}).Answer(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("flow %d: got %v, want %q", flow, err, want)
		}
	}
	refuses(0, "is a long one")
	refuses(1, "still under way")
	refuses(3, "no such flow")
	saved := filepath.Join(run.Dir, results.ScenarioFile)
	if err := os.WriteFile(saved, []byte(strings.Replace(simtest.ReadFile(t, saved), "handshake: true", "handshake: false", 1)), 0o666); err != nil {
		t.Fatal(err)
	}
	refuses(2, "would be of another run")
}
