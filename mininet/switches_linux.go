package mininet

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/base/random"
	builtin "github.com/tinyq/tinyq/internal/device"
	"github.com/tinyq/tinyq/internal/runner/plan"
	"github.com/tinyq/tinyq/internal/runner/program"
	"github.com/tinyq/tinyq/mininet/internal/softswitch"
	"github.com/tinyq/tinyq/units"
)

// device is one switch of a run.
type device struct {
	name    string
	program *program.Program
	config  *controller.Config
	socket  string
	address controller.Device
	process *process
	client  *controller.Client
	// rewrites are in order of time.
	rewrites []rewrite
}

const (
	firstThriftPort = 9090
	startTimeout    = 2 * time.Minute
	answerTimeout   = 5 * time.Second
)

// Target implements runner.Session.
func (r *run) Target() switchspec.Target {
	target := switchspec.Target{Tick: r.setup.Program.Tick, Slowdown: r.clock.Slowdown}
	if r.tools.bmv2 != "" {
		target = plan.BMv2(r.clock.Slowdown)
	}
	target.Telemetry = true
	return target
}

// Install implements runner.Session. It keeps the entries until the switch has started.
func (r *run) Install(sw *plan.Switch) error {
	r.devices = append(r.devices, &device{name: sw.Name, program: sw.Program, config: sw.Config})
	if len(r.devices) < len(r.setup.Switches) {
		return nil
	}
	return r.planRewrites()
}

func (r *run) startSwitches(ctx context.Context) (err error) {
	for i, d := range r.devices {
		d.socket = filepath.Join(r.network.scratch, d.name+".sock")
		d.address = controller.Device{Address: "unix:" + d.socket}
		if longest := 100; len(d.socket) > longest {
			return fmt.Errorf("%s is too long a path for a socket; set TMPDIR to a shorter one", d.socket)
		}
		if r.tools.bmv2 != "" {
			d.process, err = r.startBMv2(i, d)
		} else {
			d.process, err = r.startBuiltin(i, d)
		}
		if err != nil {
			return err
		}
	}
	for _, d := range r.devices {
		// Thrift listens only inside the namespace.
		if err := r.network.root().enter(func() error { return r.load(ctx, d) }); err != nil {
			return r.explain(ctx, fmt.Errorf("switch %s: %w", d.name, err))
		}
		if r.Prompt != nil { // the user may bring a controller of their own
			_ = d.client.Close()
			continue
		}
		go func() {
			<-d.client.Done()
			r.network.fail(r.explain(ctx, fmt.Errorf("switch %s: %w", d.name, d.client.Err())))
		}()
	}
	return nil
}

// explain waits a moment to see whether a process has died. If one has, that is a better error than the broken connection in err.
func (r *run) explain(ctx context.Context, err error) error {
	select {
	case <-ctx.Done():
	case <-time.After(300 * time.Millisecond):
	}
	return cmp.Or(context.Cause(ctx), err)
}

func (r *run) startBMv2(index int, d *device) (*process, error) {
	thrift := strconv.Itoa(firstThriftPort + index)
	d.address.Thrift = net.JoinHostPort("127.0.0.1", thrift)
	args := []string{
		"-a", strconv.Itoa(r.network.shim.cmd.Process.Pid), r.tools.bmv2, // it looks for its ports in the namespace's own /sys
		"--no-p4", "--thrift-port", thrift,
		"--log-console", "--log-level", "warn", // a line for each packet would cost most of its speed
	}
	for i, port := range r.setup.Switches[index].Ports {
		args = append(args, "-i", fmt.Sprintf("%d@%s", port.Number, r.network.layout.ports[index][i]))
	}
	args = append(args, "--", "--grpc-server-addr", d.address.Address, "--priority-queues", strconv.Itoa(controller.BMv2QueuesFor(r.setup.Switches[index])))
	return r.network.spawn(r.network.root(), "switch", d.name, exec.Command("mnexec", args...))
}

func (r *run) startBuiltin(index int, d *device) (*process, error) {
	e := r.setup
	config := &softswitch.Config{Socket: d.socket, Seed: random.Seed(e.Scenario.Seed, random.Switch, index), Tick: e.Program.Tick, Queues: d.config.Queues, Pause: d.config.Pause}
	for i, port := range e.Switches[index].Ports {
		config.Ports = append(config.Ports, softswitch.Port{
			Number: port.Number, Interface: r.network.layout.ports[index][i], Rate: r.slowed(port.Rate),
			PauseDelay: r.clock.Real(2 * e.Network.Switches()[index].Ports[i].Delay),
		})
	}
	for _, w := range d.rewrites {
		for _, port := range w.ports {
			config.Changes = append(config.Changes, softswitch.Change{
				After: r.clock.Real(w.at), Port: port.Number, Rate: r.slowed(port.Rate), Queues: builtin.QueuesOf(port.Number, w.config.Queues),
			})
		}
	}
	return r.network.spawnHelper(r.network.root(), "switch", d.name, &job{Switch: config})
}

// slowed rounds as the controller does for the booking table.
func (r *run) slowed(rate units.Rate) units.Rate {
	return units.Rate(max(1, math.Round(float64(rate)/r.clock.Slowdown)))
}

// beginSwitches tells the built-in switches when the scenario starts.
func (r *run) beginSwitches() {
	for _, d := range r.devices {
		if r.tools.bmv2 == "" {
			d.process.order(r.clock.Epoch)
		}
	}
}

func (r *run) load(ctx context.Context, d *device) (err error) {
	ctx, cancel := context.WithTimeoutCause(ctx, startTimeout, fmt.Errorf("it was not ready in %v", startTimeout))
	defer cancel()
	if err := awaitListener(ctx, "unix", d.socket); err != nil {
		return err
	}
	if d.address.Thrift != "" {
		soon, cancel := context.WithTimeout(ctx, answerTimeout)
		defer cancel()
		_ = awaitListener(soon, "tcp", d.address.Thrift) // Load explains a build without Thrift
	}
	if d.client, err = controller.Dial(ctx, d.address); err != nil {
		return err
	}
	return d.client.Load(ctx, d.program.JSON, d.program.Info, d.config)
}

func awaitListener(ctx context.Context, network, address string) error {
	for ctx.Err() == nil {
		if conn, err := net.DialTimeout(network, address, time.Second); err == nil {
			return conn.Close()
		}
		time.Sleep(10 * time.Millisecond)
	}
	return context.Cause(ctx)
}

// readCounters gives each port's counters to keep. It skips a switch whose program has none.
func (r *run) readCounters(keep func(switchIndex, portIndex int, c *controller.PortCounters)) (err error) {
	for i, d := range r.devices {
		// The run's context is not used, because an interrupted run reads the counters too.
		ctx, cancel := context.WithTimeout(context.Background(), answerTimeout)
		counters, readErr := r.countersOf(ctx, d)
		cancel()
		if readErr != nil {
			err = cmp.Or(err, fmt.Errorf("switch %s: %w", d.name, readErr))
		}
		for j, port := range r.tap.Switches[i].Ports {
			if counters != nil {
				keep(i, j, new(counters[port.Number]))
			}
		}
	}
	return err
}

// readQueueCounters gives the classes' meters their marks and drops, at each port whose own counters were read.
func (r *run) readQueueCounters() error {
	for i, d := range r.devices {
		for _, port := range r.tap.Switches[i].Ports {
			if port.Queues == nil || port.Meter.Counters == nil {
				continue
			}
			ctx, cancel := context.WithTimeout(context.Background(), answerTimeout)
			read := func(patterns []*p4v1.Entity) ([]*p4v1.Entity, error) { return d.client.Read(ctx, patterns) }
			queues, err := controller.ReadQueueCounters(d.program.Info, read, port.Number, len(port.Queues))
			if cancel(); err != nil {
				return fmt.Errorf("switch %s: %w", d.name, err)
			}
			for class := range queues {
				port.Queues[class].Marks, port.Queues[class].Drops = &queues[class].Marks, &queues[class].Drops
			}
		}
	}
	return nil
}

func (r *run) countersOf(ctx context.Context, d *device) (_ map[int]controller.PortCounters, err error) {
	if r.Prompt != nil {
		d.address.ElectionID = math.MaxUint64
		if d.client, err = controller.Dial(ctx, d.address); err != nil {
			return nil, err
		}
		if d.client.Verify(ctx, d.program.Info, d.config.Updates) != nil {
			r.warnf("another controller changed %s, so its counters are not reported", d.name)
			return nil, nil
		}
	}
	return d.client.Counters(ctx, d.program.Info)
}

// stopSwitches ends the switches, and waits up to a second for them to finish their logs.
func (r *run) stopSwitches() {
	deadline, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	for _, d := range r.devices {
		if d.client != nil {
			_ = d.client.Close()
		}
		if d.process != nil && r.tools.bmv2 == "" {
			_ = d.process.orders.Close()
		} else if d.process != nil {
			_ = d.process.cmd.Process.Signal(os.Kill)
		}
	}
	for _, d := range r.devices {
		if d.process != nil {
			select {
			case <-d.process.ended:
			case <-deadline.Done():
			}
		}
	}
}
