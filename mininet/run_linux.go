package mininet

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"time"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/internal/base/notes"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/live/journal"
	"github.com/tinyq/tinyq/internal/live/realtime"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/mininet/internal/frames"
	"github.com/tinyq/tinyq/mininet/internal/softswitch"
	"github.com/tinyq/tinyq/mininet/internal/tap"
	"github.com/tinyq/tinyq/units"
)

// A run is a runner.Session.
type run struct {
	Backend
	setup    *program.Setup
	recorder *measure.Recorder
	outcome  *measure.Outcome
	tools    *tools
	demand   *demand
	clock    realtime.Clock
	capacity capacity
	// fits says that the slowdown is at least half the automatic one, so that real-time scheduling is safe.
	fits bool
	// length is how long the traffic lasts in the scenario's time, or 0 if that is not known.
	length units.Time

	network *network
	devices []*device
	hosts   hostGroup
	flows   roll
	socket  *frames.Socket
	tap     *tap.Tap
}

// Run implements runner.Session.
func (r *run) Run(ctx context.Context) (*measure.Outcome, error) {
	e := r.setup
	if r.Announce != nil {
		text := fmt.Sprintf("Mininet with %s, slowed %s times", r.tools.choice, strconv.FormatFloat(math.Round(10*r.clock.Slowdown)/10, 'f', -1, 64))
		if r.Prompt == nil {
			text += "; the traffic will take " + r.demand.forecast(r.length, r.clock.Slowdown)
		}
		r.Announce(text)
	}
	ctx, fail := context.WithCancelCause(ctx)
	r.network = &network{layout: layOut(e.Experiment, e.Workload.Kernel && r.Prompt == nil), logs: filepath.Join(r.recorder.Dir(), logsFolder), fail: fail}
	defer r.network.stop()
	defer r.stopSwitches()
	defer fail(nil)
	if err := r.setUp(ctx); err != nil {
		return nil, err
	}
	defer r.socket.Close()
	if err := r.carry(ctx); err != nil {
		return nil, err
	}
	return r.outcome, nil
}

// Close implements runner.Session. Run has stopped all that it started.
func (r *run) Close() error { return nil }

// Prepare implements runner.Backend. It does all that needs no network.
func (b Backend) Prepare(ctx context.Context, e *program.Setup, recorder *measure.Recorder) (_ runner.Session, err error) {
	r := &run{Backend: b, setup: e, recorder: recorder, outcome: &measure.Outcome{Switch: Builtin, Checks: map[string]float64{}}}
	if r.Prompt != nil && len(e.Changes) > 0 {
		return nil, e.Scenario.Errorf("events", "do not happen at the prompt; add --set events=null, and use Mininet's own `link s1 s2 down`")
	}
	if r.tools, err = r.findTools(ctx, e); err != nil {
		return nil, err
	}
	if mtu := e.Network.Packet - wire.AroundMTU; mtu > softswitch.MaxMTU && r.tools.bmv2 == "" {
		return nil, e.Scenario.Errorf("topology.mtu", "the built-in switch takes an MTU of up to %d in Mininet; lower it", softswitch.MaxMTU)
	}
	if r.demand, err = measureDemand(e); err != nil {
		return nil, err
	}
	s := e.Scenario
	if r.tools.bmv2 != "" {
		r.outcome.Switch = BMv2
	}
	r.capacity, r.length = capacityOf(r.outcome.Switch, runtime.GOMAXPROCS(0)), s.Duration
	r.slowTo(r.demand.worstCase(r.capacity))
	r.outcome.Idle = r.Prompt != nil
	r.outcome.Slowdown, r.outcome.Versions = &r.clock.Slowdown, r.tools.versions
	if m := s.Measure; len(m.Flows)+len(m.Registers)+len(m.Counters) > 0 {
		r.warnf("measure.flows, registers and counters are recorded only in sim")
	}
	if r.Prompt != nil && e.Lossless() {
		r.warnf("the programs that you start at the prompt do not obey pauses, so a lossless class can lose their packets")
	}
	return r, r.checkKernelFlows()
}

// slowTo takes the automatic slowdown, unless the user has given one.
func (r *run) slowTo(automatic float64) {
	r.clock.Slowdown = cmp.Or(r.Slowdown, automatic)
	r.fits = r.clock.Slowdown >= automatic/2 && r.Prompt == nil
}

// Rehearse implements runner.Rehearser. It simulates the run, to learn its packet rates and to have a result to hold it against.
func (r *run) Rehearse(ctx context.Context) error {
	if r.Prompt != nil || r.setup.Workload.Kernel {
		return nil
	}
	rehearsal := newRehearsal(r.demand, r.capacity)
	simulated, err := rehearsal.run(ctx, r.setup, r.recorder.Dir())
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case err != nil && simulated != nil && simulated.Summary.Partial && r.setup.Program.Stock: // as by a partition or a deadlock
		r.slowTo(rehearsal.slowdown())
		r.outcome.Notes = append(r.outcome.Notes, fmt.Sprintf("this run has no simulation to be held against, since that ended early: %v", err))
		return os.RemoveAll(filepath.Join(r.recorder.Dir(), results.SimFolder))
	case err != nil: // BMv2 may yet run a program that the built-in switch cannot
		r.warnf("this run has no simulation to be held against, and its slowdown assumes full links: %v", err)
		return os.RemoveAll(filepath.Join(r.recorder.Dir(), results.SimFolder))
	}
	r.slowTo(rehearsal.slowdown())
	r.outcome.Simulated, r.length = simulated, units.Time(simulated.Summary.EndUs*float64(units.Microsecond))
	if r.tools.bmv2 != "" && len(r.setup.Classes) > 1 { // fixed shares can take far longer
		r.length = r.setup.Scenario.Duration
	}
	return nil
}

func (r *run) warnf(format string, args ...any) { notes.Addf(&r.outcome.Warnings, format, args...) }

func (r *run) setUp(ctx context.Context) error {
	if err := r.network.start(ctx, r.tools.python, r.Prompt); err != nil {
		return r.explain(ctx, err)
	}
	if err := r.startSwitches(ctx); err != nil {
		return err
	}
	if r.Prompt == nil {
		if err := r.startHosts(ctx); err != nil {
			return err
		}
	}
	for _, p := range r.network.others {
		p.raisePriority(r.fits)
	}
	snap := tap.Snap
	if len(r.setup.Scenario.Measure.Pcap) > 0 {
		snap = frames.Whole
	}
	return r.network.root().enter(func() (err error) {
		r.socket, err = frames.Open(slices.Concat(r.network.layout.ports...), snap, true)
		return err
	})
}

// carry runs the traffic and measures it. A failure in the network is recorded in the outcome, so that partial results are saved.
func (r *run) carry(ctx context.Context) (err error) {
	lead := 200*time.Millisecond + time.Duration(len(r.hosts.members))*2*time.Millisecond
	if r.Prompt != nil {
		lead = 0
	}
	started := time.Now()
	r.clock.Epoch = started.Add(lead).UnixNano()
	if r.tap, err = tap.New(r.setup, r.recorder, r.clock, r.tools.bmv2 != ""); err != nil {
		return fmt.Errorf("saving the results: %w", err)
	}
	o, over := r.outcome, r.trafficOver()
	if r.Prompt != nil {
		over = r.promptOver(ctx)
	}
	r.hosts.begin(r.clock)
	r.beginSwitches()
	stopRewrites := r.startRewrites(ctx)
	if o.End, o.Failure = r.supervise(ctx, over); o.Failure != nil {
		o.End, o.Partial = max(0, min(r.clock.Now(), r.tap.End)), true
	}
	r.tap.End = o.End
	stopRewrites()
	o.Failure = cmp.Or(o.Failure, r.hosts.stop())
	o.Failure = cmp.Or(o.Failure, r.flows.cutOff(o.End, &r.hosts))
	o.Failure = cmp.Or(o.Failure, r.conclude())
	o.Failure = cmp.Or(o.Failure, r.hosts.stopRelay())
	if step := time.Since(started) - time.Now().Round(0).Sub(started); step.Abs() > 50*time.Millisecond {
		r.warnf("the machine's clock was moved by %v during the run, and the run's times with it", -step.Round(time.Millisecond))
	}
	if err := r.tap.Close(r.socket.Missed() == 0); err != nil {
		return fmt.Errorf("saving the results: %w", err)
	}
	if r.Prompt != nil {
		return nil
	}
	err = journal.Replay(r.hosts.records, r.setup.Workload, r.recorder, o)
	o.Counts.Marked = r.tap.Marked // which has kernel TCP's too
	return err
}

const tick = 20 * time.Millisecond

func (r *run) supervise(ctx context.Context, over ending) (units.Time, error) {
	warmup := r.setup.Scenario.Warmup
	for ctx.Err() == nil {
		if err := cmp.Or(r.observe(), r.tap.Err); err != nil {
			return 0, err
		}
		now := r.clock.Now()
		if warmup > 0 && now >= warmup {
			warmup = 0
			if err := r.readCounters(func(i, j int, c *controller.PortCounters) { r.tap.Switches[i].Ports[j].Meter.AtWarmup = c }); err != nil {
				return 0, r.explain(ctx, err)
			}
		}
		if end, isOver, err := over(now); isOver || err != nil {
			return end, err
		}
		time.Sleep(tick)
	}
	return 0, context.Cause(ctx)
}

// observe passes every frame captured so far to the tap.
func (r *run) observe() error {
	var frame frames.Frame
	for now := time.Now().UnixNano(); frame.Stamp < now; r.tap.Observe(&frame) {
		if ok, err := r.socket.Read(&frame); !ok {
			return err
		}
	}
	return nil
}
