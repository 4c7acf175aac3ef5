package cli

import (
	"context"
	"fmt"
	"math"
	"net"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/runner/plan"
)

// slowdownFlag is for a switch that tinyq did not start.
type slowdownFlag struct{ slowdown float64 }

func (f *slowdownFlag) add(flags *pflag.FlagSet) {
	flags.Float64Var(&f.slowdown, "slowdown", 1, "divide the scenario's rates by this `factor`")
}

func (f *slowdownFlag) check() error {
	if !(f.slowdown >= 1) || math.IsInf(f.slowdown, 0) {
		return badInputf("--slowdown is %v; it must be 1 or more", f.slowdown)
	}
	return nil
}

type loadFlags struct {
	scenarioFlags
	slowdownFlag
	devices  []string
	ids      map[string]int64
	thrift   map[string]int
	election uint64
	tls      tlsFlags
}

func (a *app) loadCommand() *cobra.Command {
	var f loadFlags
	cmd := &cobra.Command{
		Use:   "load SCENARIO --device s1=HOST:PORT...",
		Short: "Program BMv2 switches that are already running, and read the entries back",
		Long: `Program BMv2 switches that are already running, and read the entries back.
Every switch is checked before any is written, and loading twice is safe.
Start each with "-- --priority-queues ` + strconv.Itoa(controller.BMv2Queues) + `". Classes can need more, and the error says how many.`,
		Example: `  tinyq load examples/dctcp.yaml --device s1=127.0.0.1:9559 --thrift-port s1=9090 --slowdown 400`,
		Args:    cobra.ExactArgs(1),
		RunE:    func(cmd *cobra.Command, args []string) error { return a.load(cmd.Context(), args[0], &f) },
	}
	flags := cmd.Flags()
	f.scenarioFlags.add(flags)
	f.slowdownFlag.add(flags)
	flags.StringArrayVar(&f.devices, "device", nil, "a switch's P4Runtime address, as `NAME=HOST:PORT` or NAME=unix:PATH; may be repeated")
	flags.StringToInt64Var(&f.ids, "device-id", nil, "a switch's device id, as `NAME=ID` (default 0)")
	flags.StringToIntVar(&f.thrift, "thrift-port", nil, "a switch's Thrift port, as `NAME=PORT`; without it, its queues are left as they are")
	flags.Uint64Var(&f.election, "election-id", 1, "the election id to arbitrate with; a higher one displaces another controller")
	f.tls.add(cmd)
	_ = cmd.MarkFlagRequired("device")
	return cmd
}

func (f *loadFlags) placements(e *experiment.Experiment) ([]runner.Placement, error) {
	security, err := f.tls.config()
	if err != nil {
		return nil, err
	}
	var list []runner.Placement
	named := map[string]bool{}
	for _, text := range f.devices {
		name, address, _ := strings.Cut(text, "=")
		host, _, err := net.SplitHostPort(address)
		if strings.HasPrefix(address, "unix:") {
			host, err = "127.0.0.1", nil
		}
		if err != nil {
			return nil, badInputf("--device %s: write NAME=HOST:PORT, such as s1=127.0.0.1:9559", text)
		}
		node, ok := e.Network.Find(name)
		if !ok || e.Network.IsHost(node) || named[name] {
			return nil, badInputf("--device %s: name each of the scenario's switches, such as %s, at most once", text, e.Switches[0].Name)
		}
		named[name] = true
		device := controller.Device{Address: address, ID: uint64(f.ids[name]), ElectionID: f.election, TLS: security}
		if port, ok := f.thrift[name]; ok {
			device.Thrift = net.JoinHostPort(host, strconv.Itoa(port))
		}
		list = append(list, runner.Placement{Index: node - e.Network.Hosts, Device: device})
	}
	for name, id := range f.ids {
		if !named[name] || id < 0 {
			return nil, badInputf("--device-id %s=%d: give an id from 0 up to a switch that has a --device", name, id)
		}
	}
	for name := range f.thrift {
		if !named[name] {
			return nil, badInputf("--thrift-port %s: that switch has no --device", name)
		}
	}
	return list, nil
}

// refuseEvents is for a command that has no hold on the links.
func refuseEvents(e *experiment.Experiment, command string) error {
	if len(e.Scenario.Events) == 0 {
		return nil
	}
	return e.Scenario.Errorf("events", "`tinyq %s` cannot change a link; add --set events=null, or run the scenario in sim or Mininet", command)
}

func (a *app) load(ctx context.Context, path string, f *loadFlags) error {
	if err := f.check(); err != nil {
		return err
	}
	e, err := a.prepare(ctx, path, &f.scenarioFlags)
	if err != nil {
		return err
	}
	if err := refuseEvents(e.Experiment, "load"); err != nil {
		return err
	}
	placements, err := f.placements(e.Experiment)
	if err != nil {
		return err
	}
	warnings, err := runner.Load(ctx, e, f.slowdown, placements, func(p runner.Placement, sw *plan.Switch) {
		fmt.Fprintf(a.stdout, "%s: loaded %s, and read back %d entries\n", sw.Name, sw.Program.Name, len(sw.Config.Updates))
		if p.Device.Thrift == "" {
			a.warn(fmt.Sprintf("%s: its queues were left alone, and marking is right only if they run at the ports' rates; give --thrift-port %[1]s=9090", sw.Name))
		}
	})
	a.warn(warnings...)
	return err
}
