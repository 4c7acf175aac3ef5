package advice

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strconv"

	"golang.org/x/sync/errgroup"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/base/shares"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/internal/sim"
	"github.com/tinyq/tinyq/units"
)

// Trial is one simulated setting, after its flows have settled.
type Trial struct {
	Transport   string  `json:"transport"`
	KBytes      *int64  `json:"k_bytes"`
	Advised     bool    `json:"advised"`
	Utilization float64 `json:"utilization"`
	GoodputGbps float64 `json:"goodput_gbps"`
	QueueMean   float64 `json:"queue_mean_bytes"`
	QueueP99    float64 `json:"queue_p99_bytes"`
	Drops       uint64  `json:"drops"`
	// QuietUtilization is with two flows. Many flows fill a link at any threshold; few do not.
	QuietUtilization float64 `json:"utilization_with_two_flows"`
	// Scenario runs the trial again with tinyq run.
	Scenario string `json:"scenario"`
}

func (t *Trial) leastUtilization() float64 { return min(t.Utilization, t.QuietUtilization) }

func (t *Trial) meetsGoal() bool { return t.leastUtilization() >= goalUtilization && t.Drops == 0 }

// leastRTT is a packet and its ACK on the two links of a star.
func (l Link) leastRTT() units.Time { return 2 * l.Rate.TimeFor(l.packet()+wire.Size(0, 0)) }

// scenario is long flows into one port. A lone flow gets a faster link of its own, or it could never queue.
func (l Link) scenario(transport string) string {
	senders := min(l.Flows, 64)
	topology := fmt.Sprintf("kind: star, hosts: %d", senders+1)
	if l.Flows == 1 {
		topology = fmt.Sprintf("kind: links, links: [{a: h1, b: s1, rate: %v}, {a: h2, b: s1}]", 2*l.Rate)
	}
	if l.MTU != DefaultMTU {
		topology += fmt.Sprint(", mtu: ", l.MTU)
	}
	// Flows that lose their first windows come back within a few timeouts, which the warm-up must outlast.
	loaded := l.RTT + l.Rate.TimeFor(min(l.Buffer, units.Bytes(2*l.Flows)*l.packet()))
	rto := max(units.Millisecond, 2*(l.RTT+l.Rate.TimeFor(l.Buffer)))
	rto = min(rto, 20*loaded+units.Millisecond)
	warmup := max(200*loaded, 10*rto)
	return fmt.Sprintf(`version: 1
topology: {%s, rate: %v, delay: %v, buffer: %v}
transport: {%s, min_rto: %v, ack_delay: %v}
traffic: [{kind: long, flows: %d, jitter: %v}]
warmup: %v
duration: %v
`, topology, l.Rate, (l.RTT-l.leastRTT())/4, l.Buffer, transport, rto, rto/4, l.Flows, warmup/4, warmup, warmup+max(300*loaded, 5*rto))
}

// try simulates DCTCP at each threshold, and then TBTCP, on all cores.
func (a *Advice) try(ctx context.Context, thresholds []units.Bytes, progress func(float64)) error {
	for _, k := range thresholds {
		a.Trials = append(a.Trials, Trial{Transport: "dctcp", KBytes: new(int64(k)), Scenario: a.Link.scenario("name: dctcp, k: " + k.String())})
	}
	marking := hosts.DefaultMarking("red")
	err := marking.Resolve(hosts.Network{Rate: a.Link.Rate, RTT: a.Link.RTT, Buffer: a.Link.Buffer, Packet: a.Link.packet()})
	if err == nil {
		a.RED, err = FitRED(*marking.BDP, *marking.TMin, *marking.TMax, *marking.R)
	}
	if err != nil {
		return err
	}
	a.TMinBytes, a.TMaxBytes = int64(*marking.TMin), int64(*marking.TMax)
	a.Trials = append(a.Trials, Trial{Transport: "tbtcp", Scenario: a.Link.scenario(
		fmt.Sprintf("name: tbtcp, tmin: %v, tmax: %v, pmax: %v", *marking.TMin, *marking.TMax, a.Pmax))})

	dir, err := os.MkdirTemp("", "tinyq-fit-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	workers, ctx := errgroup.WithContext(ctx)
	workers.SetLimit(runtime.GOMAXPROCS(0))
	total := shares.New(len(a.Trials), progress)
	for i := range a.Trials {
		workers.Go(func() error {
			defer total.Set(i, 1)
			return a.Trials[i].run(ctx, filepath.Join(dir, strconv.Itoa(i)))
		})
	}
	return workers.Wait()
}

func (t *Trial) run(ctx context.Context, dir string) error {
	busy, err := simulate(ctx, dir, t.Scenario)
	if err != nil {
		return err
	}
	t.Utilization, t.GoodputGbps, t.Drops = *busy.Bottleneck.Utilization, *busy.GoodputGbps, *busy.SteadyDrops.Data
	t.QueueMean, t.QueueP99 = *busy.Bottleneck.Queue.Mean, *busy.Bottleneck.Queue.P99
	quiet, err := simulate(ctx, dir+"-quiet", t.Scenario, "traffic.flows=2")
	if err == nil {
		t.QuietUtilization = *quiet.Bottleneck.Utilization
	}
	return err
}

func simulate(ctx context.Context, dir, text string, overrides ...string) (*results.Summary, error) {
	e, err := runner.Source{Path: "trial.yaml", Text: []byte(text), Overrides: overrides}.Prepare(ctx, new(program.Compiler))
	if err != nil {
		return nil, err
	}
	run, err := runner.Job{Setup: e, Backend: sim.Backend{}, Dir: dir}.Run(ctx)
	if err != nil {
		return nil, err
	}
	return &run.Summary, nil
}
