package diagnose_test

import (
	"context"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/internal/sim"
	"github.com/tinyq/tinyq/internal/sim/simtest"
	"github.com/tinyq/tinyq/units"
)

const star = `
topology: {kind: star, hosts: 3, rate: 25Gbps, delay: 4us}
transport: {name: dctcp}
traffic: {kind: long}
duration: 8ms
warmup: 4ms`

// Each bad result is explained, and following the advice cures it.
func TestBadResultsAreExplained(t *testing.T) {
	const brief = "duration=1500us; warmup=500us"
	for name, c := range map[string]struct{ bad, says, cure string }{
		"a window cap":    {"transport.max_window=5", "% busy.*transport.max_window", "transport.max_window=100"},
		"a low threshold": {"topology.delay=20us; transport.k=1pkt; transport.g=1", "% busy.*marks cut.*transport.k", "transport.k=80pkt"},
		"a small budget":  {"transport.name=rdtcp; transport.queue_maxsize=10pkt", "% busy.*transport.queue_maxsize", "transport.queue_maxsize=60pkt"},
		"a short run":     {"topology.delay=200us; topology.buffer=20MB", "% busy.*lengthen warmup", "duration=40ms; warmup=30ms"},
		"an overshoot": {
			"transport.name=tbtcp; topology.rate=40Gbps; topology.delay=30us; topology.buffer=100pkt; duration=30ms; warmup=20ms",
			"% busy.*slow start overshot.*0.1 packet a round trip.*topology.buffer or transport.beta", "topology.buffer=4MB",
		},
		"starved flows": {
			"transport.name=rcp; topology.hosts=25; topology.rate=40Gbps",
			"of 24 long flows starve.*waiting out a timeout.*transport.min_rto", "transport.min_rto=180us",
		},
		"a floor under the rate": {
			"transport={name: rcp, min_rate: 15Gbps}", "s1-p3 cannot drain.*transport.min_rate", "transport.min_rate=1Gbps",
		},
		"a tail of timeouts": {
			"topology.hosts=9; traffic={kind: incast, senders: 48, size: 40KB}; duration=null; warmup=0",
			"timeouts make the tail.*transport.min_rto .10ms, or 5.. round trips", "topology.buffer=4MB",
		},
		"needless timeouts": {
			"transport={name: newreno, ack_every: 1, min_rto: 10us}; topology.buffer=4MB; traffic={kind: incast, senders: 60, size: 14KB}; duration=null; warmup=0",
			"timed out though nothing was dropped.*transport.min_rto", "transport.min_rto=1ms",
		},
		"going back for sprayed packets": {
			"transport.name=hpcc; topology={kind: leaf-spine, leaves: 2, spines: 2, hosts_per_leaf: 4, rate: 100Gbps, delay: 1us, balancing: spray}; traffic={kind: permutation, size: 300KB}; duration=null; warmup=0",
			"discarded .* out of order.*topology.balancing", "topology.balancing=ecmp",
		},
		"a threshold above the queue": {"transport.max_window=40; transport.k=100pkt", "nothing was marked.*lower transport.k", "transport.k=20pkt"},
		"a crowded pool": {
			"topology.hosts=12; topology.shared_buffer=200pkt; transport.k=95pkt; traffic={kind: long, from: h1-h8, to: h9-h12}",
			"dropped .* and marked none.*shared pool.*transport.k", "topology.shared_buffer=2000pkt",
		},
		"a window that never grows": {"transport={name: ndp, initial_window: 5}; " + brief, "% busy.*stays at transport.initial_window", "transport.initial_window=40"},
		"a low aim":                 {"transport={name: hpcc, target_utilization: 0.5}; " + brief, "50% busy.*transport.target_utilization", "transport.target_utilization=0.9"},
		"a low target":              {"transport={name: swift, base_target: 10us, per_hop: 0s}; " + brief, "% busy.*transport.base_target", "transport.base_target=25us"},
		"small steps":               {"transport={name: timely, rate_ai: 1Mbps, rate_hai: 1Mbps}; duration=2ms; warmup=1ms", "% busy.*steps of 1Mbps.*transport.rate_ai", "transport.rate_ai=1Gbps; transport.rate_hai=1Gbps"},
		"a floor under pauses":      {"transport={name: dcqcn, min_rate: 20Gbps}; topology.shared_buffer=2MB; " + brief, "cannot drain.*transport.min_rate", "transport.min_rate=12Gbps"},
		"trims before marks": {
			"transport={name: nscc, trim_above: 30pkt, tmin: 29pkt, tmax: 29.5pkt}; " + brief, "trimmed .* and marked none.*transport.tmin.*transport.trim_above", "transport.tmin=6pkt",
		},
		"lost headers": {
			"transport={name: ndp, header_queue: 1KB, min_rto: 5ms}; topology.hosts=41; traffic={kind: incast, size: 10KB}; duration=null; warmup=0",
			"timeouts make the tail.*transport.header_queue", "transport.header_queue=100KB",
		},
		"poisson flows cut off": {
			"traffic={kind: poisson, size: 100KB, load: 0.5, flows: 900}", "traffic.0: only 3.. of its 900 flows started.*about 19.2ms", "duration=null",
		},
		"rpc messages cut off": {"traffic={kind: rpc, size: 100KB, messages: 10, gap: 1ms}", "before 4 of the rpc messages were asked for; lengthen duration", "duration=11ms"},
	} {
		t.Run(name, func(t *testing.T) {
			warnings := func(overrides string) string {
				return strings.Join(simtest.Run(t, star, strings.Split(overrides, "; ")...).Info.Warnings, "\n")
			}
			if got := warnings(c.bad); !regexp.MustCompile(c.says).MatchString(got) {
				t.Errorf("want a warning like %q, got:\n%s", c.says, got)
			}
			if got := warnings(c.bad + "; " + c.cure); got != "" {
				t.Errorf("with %s:\n%s", c.cure, got)
			}
		})
	}
}

func TestAThresholdOutOfReachOfThePoolIsRefused(t *testing.T) {
	s, err := scenario.Parse("test.yaml", star, "topology.buffer=12MB", "topology.shared_buffer=900KB", "topology.shared_alpha=0.5", "transport.k=300KB")
	if err != nil {
		t.Fatal(err)
	}
	if _, err := experiment.New(s); err == nil || !strings.Contains(err.Error(), "shared_alpha 0.5 a port holds at most 300KB") {
		t.Error(err)
	}
}

func run(t *testing.T, backend runner.Backend, overrides ...string) (*results.Run, error) {
	return runner.Job{Setup: simtest.Prepare(t, star, overrides...), Backend: backend, Dir: filepath.Join(t.TempDir(), "run")}.Run(t.Context())
}

func TestARunInWhichNothingArrivesFails(t *testing.T) {
	for cause, overrides := range map[string][]string{
		"needs routes":           {"program.managed=false"},
		"with another's address": {"program.entries=[{table: routes, match: {dst_addr: [10.0.0.3, 32]}, action: forward, params: {port: 2}}]"},
		"lengthen duration":      {"duration=20us", "warmup=0"},
		"no flow started":        {"traffic={kind: poisson, size: 1GB, load: 0.001}"},
	} {
		saved, err := run(t, sim.Backend{}, overrides...)
		if err == nil || saved == nil || !strings.Contains(err.Error(), cause) || !strings.HasPrefix(saved.Info.Failure, "nothing arrived") {
			t.Errorf("want a failure with %q, got %v", cause, err)
		}
	}
}

// faulty is the simulator with a bug.
type faulty struct {
	sim.Backend
	fault func(*experiment.Experiment, *measure.Recorder, *measure.Outcome)
}

type faultySession struct {
	runner.Session
	fault func(*measure.Outcome)
}

func (b faulty) Prepare(ctx context.Context, e *program.Setup, r *measure.Recorder) (runner.Session, error) {
	session, err := b.Backend.Prepare(ctx, e, r)
	return faultySession{session, func(o *measure.Outcome) { b.fault(e.Experiment, r, o) }}, err
}

func (s faultySession) Run(ctx context.Context) (*measure.Outcome, error) {
	o, err := s.Session.Run(ctx)
	s.fault(o)
	return o, err
}

func TestImpossibleFiguresFailTheRun(t *testing.T) {
	startFlow := func(e *experiment.Experiment, r *measure.Recorder) *measure.Flow {
		spec, path := e.Workload.Flows().Next()
		spec.Size = units.MB
		return new(r.StartFlow(&spec, path))
	}
	watch := func(r *measure.Recorder) *measure.Port {
		port := &measure.Port{}
		r.Watch(0, 0, port)
		return port
	}
	for says, fault := range map[string]func(*experiment.Experiment, *measure.Recorder, *measure.Outcome){
		"were sent or copied": func(_ *experiment.Experiment, _ *measure.Recorder, o *measure.Outcome) { o.Packets.Received-- },
		"their counters say": func(_ *experiment.Experiment, _ *measure.Recorder, o *measure.Outcome) {
			o.Packets.Received--
			o.Packets.Dropped++
		},
		"but the hosts counted": func(_ *experiment.Experiment, _ *measure.Recorder, o *measure.Outcome) { o.Counts.Timeouts++ },
		"less than the ideal": func(e *experiment.Experiment, r *measure.Recorder, _ *measure.Outcome) {
			r.Finish(startFlow(e, r), host.Message{Finish: 300 * units.Microsecond})
		},
		"what its link can carry": func(e *experiment.Experiment, r *measure.Recorder, _ *measure.Outcome) {
			r.Arrive(startFlow(e, r), 5*units.Millisecond, 4*units.Millisecond, 4*units.MB)
		},
		"of its link's rate": func(_ *experiment.Experiment, r *measure.Recorder, o *measure.Outcome) {
			port := watch(r)
			port.Send(0, o.End)
			port.Send(o.End-200*units.Microsecond, o.End)
		},
		"it can hold only": func(_ *experiment.Experiment, r *measure.Recorder, _ *measure.Outcome) {
			watch(r).SetQueue(0, 260*units.Packet)
		},
	} {
		if saved, err := run(t, faulty{fault: fault}); err == nil || !strings.Contains(saved.Info.Failure, says) || !strings.Contains(err.Error(), "a bug in tinyq") {
			t.Errorf("want a failure with %q, got %v", says, err)
		}
		// With real packets, the machine is the likelier cause.
		saved, err := run(t, faulty{fault: func(e *experiment.Experiment, r *measure.Recorder, o *measure.Outcome) {
			o.Exact = false
			fault(e, r, o)
		}})
		if err != nil || !strings.Contains(strings.Join(saved.Info.Warnings, "\n"), says) {
			t.Errorf("want a warning with %q, got %q and %v", says, saved.Info.Warnings, err)
		}
	}
}
