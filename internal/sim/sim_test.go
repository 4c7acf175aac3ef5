package sim_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"weak"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/base/need"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/sim"
	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/units"
)

const star = `
topology: {kind: star, hosts: 11, rate: 10Gbps, delay: 25us, buffer: 250pkt}
transport: {name: dctcp, k: 65pkt}
traffic: {kind: long}
duration: 200ms
warmup: 100ms`

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// The mean queues, in packets, are those of ns-3 3.37 on the same network.
func TestDCTCPMatchesNS3(t *testing.T) {
	for flows, want := range map[int]float64{2: 59.0, 10: 59.9, 20: 60.2} {
		s := simtest.Run(t, star, fmt.Sprint("topology.hosts=", flows+1)).Summary
		queue := *s.Bottleneck.Queue.Mean / float64(units.Packet)
		t.Logf("%d flows: utilization %.4f, mean queue %.1f, Jain %.3f", flows, *s.Bottleneck.Utilization, queue, *s.Jain)
		if *s.Bottleneck.Utilization < 0.99 || math.Abs(queue/want-1) > 0.1 || *s.Jain < 0.95 {
			t.Errorf("%d flows are outside the band; ns-3's queue is %v", flows, want)
		}
	}
}

func TestShortcutsChangeNoResult(t *testing.T) {
	const fabric = `
topology: {kind: fat-tree, k: 4, core_rate: 40Gbps, delay: 2us, buffer: 40pkt}
transport: {name: dctcp}
traffic:
  - {kind: poisson, sizes: web-server, load: 0.4, flows: 150}
  - {kind: incast, size: 50KB}
  - {kind: rpc, flows: 3, size: 3KB, messages: 5}
measure: {flows: [0, 3]}
warmup: 50us`
	for _, transport := range hosts.Names() {
		choice := "transport.name=" + transport
		want := simtest.Run(t, fabric, choice)
		if want.Summary.Flows.Finished != 180 {
			t.Errorf("%s: %+v", transport, want.Summary.Flows)
		}
		for name, backend := range sim.Slowed() {
			got := simtest.RunOn(t, backend, fabric, choice)
			for _, file := range []string{results.SummaryFile, results.FlowsFile, results.PortsFile, results.QueueFile, results.TraceFile} {
				if simtest.ReadFile(t, got.Dir, file) != simtest.ReadFile(t, want.Dir, file) {
					t.Errorf("%s with %s: %s differs", transport, name, file)
				}
			}
		}
	}
}

func TestShortcutsChangeNoResultWithClassesOrEvents(t *testing.T) {
	const fabric = `
topology: {kind: fat-tree, k: 4, core_rate: 40Gbps, delay: 2us, buffer: 40pkt, balancing: spray, reroute_after: 30us}
transport: {name: dctcp, sack: true, ack_every: 1, min_rto: 300us}
traffic:
  - {kind: poisson, sizes: web-server, load: 0.4, flows: 60}
  - {kind: incast, size: 60KB}
events: [{at: 20us, link: s1-p3, state: down}, {at: 21us, link: s2-p3, state: down}, {at: 0s, link: s3-p4, loss: 2%}, {at: 90us, link: s1-p3, state: up}]`
	for _, overrides := range [][]string{nil, {
		"classes=[{name: rdma, lossless: true, transport: cubic}, {name: credited, weight: 2, transport: expresspass}]",
		"traffic.0.class=credited", "traffic.1.class=rdma", "topology.shared_buffer=250KB", "events.2.rate=1Gbps",
	}} {
		want := simtest.Run(t, fabric, overrides...)
		if s := want.Summary; s.Flows.Finished != 75 || *s.LinkDrops == 0 || overrides != nil && s.Pauses.Count == 0 {
			t.Errorf("%v: %+v, %d lost", overrides, s.Flows, *s.LinkDrops)
		}
		for name, backend := range sim.Slowed() {
			got := simtest.RunOn(t, backend, fabric, overrides...)
			for _, file := range []string{results.SummaryFile, results.FlowsFile, results.PortsFile, results.QueueFile} {
				if simtest.ReadFile(t, got.Dir, file) != simtest.ReadFile(t, want.Dir, file) {
					t.Errorf("%v with %s: %s differs", overrides, name, file)
				}
			}
		}
	}
}

func TestLoneFlowTakesItsIdealTime(t *testing.T) {
	for _, size := range []string{"1B", "1460B", "1461B", "100KB"} {
		run := simtest.Run(t, `{topology: {kind: fat-tree, k: 4, delay: 3us}, transport: {name: dctcp, handshake: false, initial_window: 100},
			traffic: {kind: list, flows: [{src: h1, dst: h16, size: `+size+`}]}}`)
		if slowdown := *must(run.Flows())[0].Slowdown; slowdown != 1 {
			t.Errorf("%s: slowdown %v", size, slowdown)
		}
	}
}

// The P4 enforces the buffer from its register alone. If that drifted, the real queue would not stop where it should.
func TestRegisterTracksTheRealQueue(t *testing.T) {
	for _, rate := range []string{"1Gbps", "7Gbps", "100Gbps", "400Gbps"} {
		link := must(units.ParseRate(rate))
		s := simtest.Run(t, star, "transport={name: newreno}", "topology.buffer=100pkt", "topology.rate="+rate, "warmup=0",
			"topology.delay="+link.TimeFor(10*units.Packet).String(), "duration="+link.TimeFor(30000*units.Packet).String(),
			"traffic=[{kind: long}, {kind: long, from: h11, to: h1}, {kind: poisson, sizes: web-server, load: 0.05}]").Summary
		if peak := *s.Bottleneck.Queue.Max / float64(units.Packet); *s.Drops.Data == 0 || peak < 98 || peak > 100 {
			t.Errorf("%s: the queue peaked at %.2f of 100 packets, with %d drops", rate, peak, *s.Drops.Data)
		}
	}
}

// A trap of other simulators: marking thresholds are listed by link rate, and a link's rate has none.
func TestMixedRatesScaleTheThreshold(t *testing.T) {
	const dumbbell = `{topology: {kind: dumbbell, senders: 8, rate: 10Gbps, fabric_rate: 40Gbps, delay: 5us}, transport: {name: dctcp, k: 20pkt},
		traffic: {kind: long}, duration: 10ms, warmup: 5ms}`
	for scale, want := range map[string]float64{"true": 80, "false": 20} {
		b := simtest.Run(t, dumbbell, "transport.scale_with_rate="+scale).Summary.Bottleneck
		if queue := *b.Queue.Mean / float64(units.Packet); b.Port != "s1-p9" || math.Abs(queue-want) > 8 {
			t.Errorf("scaling %s: %s holds %.1f packets, want about %v", scale, b.Port, queue, want)
		}
	}
}

// A trap of other simulators: the completion times are empty, with no reason given.
func TestUnfinishedFlowsAreListedAndLeftOutAloud(t *testing.T) {
	run := simtest.Run(t, star, "duration=1ms", "warmup=0", "traffic={kind: list, flows: [{src: h1, dst: h2, size: 1KB}, {src: h3, dst: h4, size: 1GB}, {src: h5, dst: h6}]}")
	if got, want := run.Summary.Flows, (results.FlowCounts{Total: 3, Finished: 1, Long: 1, Unfinished: 1}); got != want {
		t.Errorf("flows = %+v, want %+v", got, want)
	}
	if big := must(run.Flows())[1]; big.FCTUs != nil || big.Delivered == 0 || !strings.Contains(big.Status, "duration") {
		t.Errorf("the unfinished flow's row is %+v", big)
	}
	if !strings.Contains(strings.Join(run.Info.Warnings, "\n"), "1 of 3 flows did not finish") {
		t.Errorf("warnings = %q", run.Info.Warnings)
	}
}

func TestRunWithNoDurationGivesUpOnStalledFlows(t *testing.T) {
	// An unmanaged switch has no routes.
	e := simtest.Prepare(t, star, "duration=null", "warmup=0", "traffic={kind: incast, senders: 2, size: 1KB}", "program.managed=false")
	run, err := runner.Job{Setup: e, Backend: sim.Backend{}, Dir: filepath.Join(t.TempDir(), "run")}.Run(t.Context())
	if err == nil || run == nil || run.Summary.Flows.Unfinished != 2 || must(run.Flows())[0].Status != "stalled" {
		t.Errorf("got %+v, %v", run, err)
	}
}

func TestProgressMovesBeforeAnyFlowFinishes(t *testing.T) {
	for _, traffic := range []string{"{kind: incast, senders: 10, size: 40MB}", "{kind: rpc, flows: 10, size: 4MB, messages: 10}"} {
		var reports []float64
		backend := sim.Backend{Progress: func(done float64) { reports = append(reports, done) }}
		e := simtest.Prepare(t, "topology: {kind: star, hosts: 11}\ntransport: {name: dctcp}\ntraffic: "+traffic)
		must(runner.Job{Setup: e, Backend: backend, Dir: filepath.Join(t.TempDir(), "run")}.Run(t.Context()))
		if len(reports) < 3 {
			t.Fatalf("%s: reports = %v", traffic, reports)
		}
		// The link is full throughout, so the steps are even, and one more would pass the end.
		step := reports[0]
		for i, done := range reports {
			if math.Abs(done-float64(i+1)*step) > 0.01 || step*float64(len(reports)+1) < 0.99 {
				t.Fatalf("%s: reports = %v", traffic, reports)
			}
		}
	}
}

func TestInterruptKeepsWhatWasMeasured(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	backend := sim.Backend{Progress: func(float64) { cancel() }}
	job := runner.Job{Setup: simtest.Prepare(t, star, "duration=1000s", "warmup=5ms"), Backend: backend, Dir: filepath.Join(t.TempDir(), "run")}
	if _, err := job.Run(ctx); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	s := must(results.Open(job.Dir)).Summary
	if !s.Partial || s.EndUs > 1e6 || s.Flows.Long != 10 || math.Abs(*s.GoodputGbps/9.493-*s.Bottleneck.Utilization) > 0.01 {
		t.Errorf("summary = %+v", s)
	}
}

func TestSteadyStateDoesNotAllocate(t *testing.T) {
	for _, transport := range hosts.Names() {
		measure := func(duration string) (allocations uint64, packets int64) {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			s := simtest.Run(t, star, "transport.name="+transport, "warmup=0", "measure.interval=1s", "duration="+duration).Summary
			runtime.ReadMemStats(&after)
			return after.Mallocs - before.Mallocs, s.Work.DataPackets
		}
		short, few := measure("30ms")
		long, many := measure("90ms")
		if perPacket := (float64(long) - float64(short)) / float64(many-few); perPacket > 0.01 {
			t.Errorf("%s allocates %.3f times for each further packet", transport, perPacket)
		}
	}
}

// A command that keeps hundreds of summaries must not keep their networks too.
func TestSummaryDoesNotKeepItsSimulationAlive(t *testing.T) {
	e := simtest.Prepare(t, star, "duration=1ms", "warmup=0")
	network := weak.Make(e.Network)
	run := must(runner.Job{Setup: e, Backend: sim.Backend{}, Dir: filepath.Join(t.TempDir(), "run")}.Run(t.Context()))
	runtime.GC()
	if network.Value() != nil {
		t.Error("the network outlives its run")
	}
	runtime.KeepAlive(run)
}

func TestDropTailLocksNoFlowOut(t *testing.T) {
	jain := func(overrides ...string) float64 {
		return *simtest.Run(t, star, append([]string{"transport={name: newreno}", "duration=500ms"}, overrides...)...).Summary.Jain
	}
	if jittered, inStep := jain(), jain("transport.host_jitter=0", "topology.host_jitter=0"); jittered < 0.9 || inStep > 0.5 {
		t.Errorf("Jain is %.3f with the default jitter and %.3f without", jittered, inStep)
	}
}

// The files are other simulators' own, and are read in place. None may be refused.
//
// A trap of other simulators: a published topology has a link rate with no marking threshold.
func TestPublishedTopologiesCarryFlows(t *testing.T) {
	const dir = "../../../shared/inputs/topo"
	_, err := os.Stat(dir)
	need.Met(t, "samples", err)
	for _, name := range []string{"hpcc/topology.txt", "htsim/leaf_spine_tiny.topo"} {
		path := filepath.Join(dir, name)
		const text = "{transport: {name: dctcp}, traffic: {kind: poisson, size: 20KB, load: 0.5, flows: 200}}"
		topology := fmt.Sprintf("topology={kind: file, file: %q}", path)
		if s := simtest.Run(t, text, topology).Summary; s.Flows.Finished != 200 {
			t.Errorf("%s: %+v", path, s.Flows)
		}
	}
}
