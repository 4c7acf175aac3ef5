package cli

import (
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/sim"
	"github.com/tinyq/tinyq/mininet"
)

// backendFlags choose where a scenario runs.
type backendFlags struct {
	cores    int
	slowdown float64
	// prompt is run's --cli.
	prompt bool
	chipFlags
	flags *pflag.FlagSet
}

func (f *backendFlags) add(flags *pflag.FlagSet) {
	f.flags = flags
	flags.String("backend", "sim", "where to run: sim or mininet")
	flags.IntVar(&f.cores, "cores", 0, "in sim, run one simulation on `N` cores, with the same results (default: as many as pay)")
	flags.String("switch", mininet.Auto, "the switch in Mininet: bmv2, builtin, or auto for BMv2 if it is installed and the run needs no pauses or packet priorities")
	flags.Float64Var(&f.slowdown, "slowdown", 0, "in Mininet, divide rates and multiply times by this `factor` (default: what this machine holds)")
	f.addForPrediction(flags)
}

func (a *app) backend(f *backendFlags, progress func(float64)) (runner.Backend, error) {
	name, device := a.settings.GetString("backend"), a.settings.GetString("switch")
	if !slices.Contains([]string{mininet.Auto, mininet.BMv2, mininet.Builtin}, device) {
		return nil, badInputf("unknown switch %q; choose auto, bmv2 or builtin", device)
	}
	switch name {
	case "sim":
		// A switch in the settings is meant for Mininet's runs, and is no mistake here.
		if f.prompt || f.slowdown != 0 || f.flags.Changed("switch") && device == mininet.BMv2 {
			return nil, badInputf("--switch bmv2, --slowdown and --cli are for real packets; add --backend mininet")
		}
		if f.flags.Changed("cores") && (f.cores < 1 || f.cores > sim.MaxCores) {
			return nil, badInputf("--cores %d: give a count from 1 to %d, or leave it out for as many as pay", f.cores, sim.MaxCores)
		}
		return sim.Backend{Cores: f.cores, Progress: progress}, nil
	case "mininet":
		if chip, _ := f.choice(); chip.Chosen() {
			return nil, badInputf("--target %s is a prediction in sim, and Mininet has no such switch; use --backend sim", chip.Target)
		}
		if f.flags.Changed("cores") {
			return nil, badInputf("--cores is for a simulation, and Mininet's nodes take what cores they need; use --backend sim")
		}
		b := mininet.Backend{
			Switch: device, BMv2Path: a.settings.GetString("bmv2"), Slowdown: f.slowdown,
			Progress: progress, Announce: func(text string) { fmt.Fprintln(a.stderr, text) },
		}
		if f.prompt {
			b.Prompt = &mininet.Terminal{In: os.Stdin, Out: a.stdout}
		}
		if f.flags.Changed("slowdown") {
			return b, checkSlowdown(f.slowdown)
		}
		return b, nil
	}
	return nil, badInputf("unknown backend %q; choose sim or mininet", name)
}

func checkSlowdown(factor float64) error {
	const most = 1e7
	if !(factor >= 1 && factor <= most) {
		return badInputf("--slowdown is %v; it must be from 1 to %.0f", factor, most)
	}
	return nil
}

func (a *app) mininetHelperCommand() *cobra.Command {
	return &cobra.Command{
		Use: mininet.HelperCommand + " NODE", Short: "Be one node of a Mininet run", Hidden: true, Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, _ []string) error { return mininet.Helper(cmd.Context()) },
	}
}
