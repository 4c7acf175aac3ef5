package cli

import (
	"context"
	"encoding"
	"fmt"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/scenario/ambiguity"
	"github.com/tinyq/tinyq/internal/study/advice"
	"github.com/tinyq/tinyq/units"
)

type fitFlags struct {
	link            advice.Link
	apart           advice.Separation
	bdp, tmin, tmax units.Bytes
	r               int
	json            bool
	warnings        []string
}

// A quantityFlag is a size or a rate that notes a unit which could mean bits or bytes.
type quantityFlag[T units.Bytes | units.Rate] struct {
	value    *T
	name     string
	warnings *[]string
}

func (q quantityFlag[T]) String() string { return fmt.Sprint(*q.value) }
func (q quantityFlag[T]) Type() string   { return "quantity" }

func (q quantityFlag[T]) Set(text string) error {
	if err := any(q.value).(encoding.TextUnmarshaler).UnmarshalText([]byte(text)); err != nil {
		return err
	}
	if warning := ambiguity.Warning(*q.value, text); warning != "" {
		*q.warnings = append(*q.warnings, "--"+q.name+": "+warning)
	}
	return nil
}

func (a *app) fitCommand() *cobra.Command {
	f := fitFlags{apart: advice.DefaultSeparation()}
	cmd := &cobra.Command{
		Use:   "fit",
		Short: "Advise on a switch's marking thresholds, or fit TBTCP's RED steps",
		Example: `  tinyq fit --rate 100Gbps --rtt 20us --buffer 300KB --flows 60
  tinyq fit --bdp 180KB --tmin 138KB --tmax 550KB --r 4`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			a.warn(f.warnings...)
			if cmd.Flags().Changed("bdp") {
				return a.fitSteps(&f)
			}
			return a.advise(cmd.Context(), &f)
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.Var(quantityFlag[units.Rate]{&f.link.Rate, "rate", &f.warnings}, "rate", "the congested port's `rate`")
	flags.TextVar(&f.link.RTT, "rtt", f.link.RTT, "the round-trip `time` with empty queues")
	flags.Var(quantityFlag[units.Bytes]{&f.link.Buffer, "buffer", &f.warnings}, "buffer", "the `size` that the port's queue may reach")
	flags.IntVar(&f.link.Flows, "flows", 10, "long flows that share the port at the worst")
	flags.IntVar(&f.link.MTU, "mtu", advice.DefaultMTU, "the longest IP packet, in `bytes`")
	flags.TextVar(&f.apart.Subnet, "subnet", f.apart.Subnet, "the `prefix` of the hosts that speak DCTCP to each other")
	flags.IntVar(&f.apart.DSCP, "dscp", f.apart.DSCP, "the code point that keeps DCTCP apart from other traffic")
	flags.IntVar(&f.apart.Queue, "queue", f.apart.Queue, "the switch's queue for that code point")
	flags.StringSliceVar(&f.apart.Ports, "port", f.apart.Ports, "the switch's ports, by SONiC's `names`")
	flags.Var(quantityFlag[units.Bytes]{&f.bdp, "bdp", &f.warnings}, "bdp", "for RED steps: the bandwidth-delay product, a `size`")
	flags.Var(quantityFlag[units.Bytes]{&f.tmin, "tmin", &f.warnings}, "tmin", "for RED steps: the `size` of queue at which marking starts")
	flags.Var(quantityFlag[units.Bytes]{&f.tmax, "tmax", &f.warnings}, "tmax", "for RED steps: the `size` of queue above which all is marked")
	flags.IntVar(&f.r, "r", 4, "for RED steps: packets that each mark takes off a window")
	flags.BoolVar(&f.json, "json", false, "print JSON")
	for _, name := range []string{"rate", "rtt", "buffer", "bdp", "tmin", "tmax"} {
		flags.Lookup(name).DefValue = ""
	}
	cmd.MarkFlagsRequiredTogether("rate", "rtt", "buffer")
	cmd.MarkFlagsRequiredTogether("bdp", "tmin", "tmax")
	cmd.MarkFlagsOneRequired("rate", "bdp")
	cmd.MarkFlagsMutuallyExclusive("rate", "bdp")
	cmd.MarkFlagsMutuallyExclusive("rate", "r")
	for _, name := range []string{"flows", "mtu", "subnet", "dscp", "queue", "port"} {
		cmd.MarkFlagsMutuallyExclusive(name, "bdp")
	}
	return cmd
}

func (a *app) fitSteps(f *fitFlags) error {
	fit, err := advice.FitRED(f.bdp, f.tmin, f.tmax, f.r)
	if err != nil {
		return runner.BadInput(err)
	}
	if f.json {
		return a.printJSON(fit)
	}
	fmt.Fprintf(a.stdout, "pmax %g, squared error %.3g (over the queue in KB)\n\n", fit.Pmax, fit.Error)
	table := tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "queue above\tmarked")
	for _, step := range fit.Steps {
		fmt.Fprintf(table, "%v\t%.4g%%\n", units.Bytes(step.AboveBytes), 100*step.Probability)
	}
	fmt.Fprintf(table, "%v\t100%%\n", f.tmax)
	return table.Flush()
}

func (a *app) advise(ctx context.Context, f *fitFlags) error {
	if err := f.apart.Check(); err != nil {
		return runner.BadInput(err)
	}
	progress := a.newProgress("simulating")
	result, err := advice.Advise(ctx, f.link, progress.set)
	progress.finish()
	if err != nil {
		return err
	}
	if result.Deploy(f.apart); f.json {
		return a.printJSON(result)
	}
	return a.printAdvice(result)
}

func (a *app) printAdvice(r *advice.Advice) error {
	kb := func(bytes float64) string { return fmt.Sprintf("%.0f KB", bytes/1000) }
	fmt.Fprintf(a.stdout, "Mark above %v, in a queue that only DCTCP uses. The path holds %s.\n", units.Bytes(r.KBytes), kb(float64(r.BDPBytes)))
	for _, note := range r.Notes {
		fmt.Fprintln(a.stdout, note)
	}
	fmt.Fprintf(a.stdout, "\nSimulated, with %d long flows that have settled:\n", r.Link.Flows)
	table := tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "  setting\tutilization\tgoodput\tqueue mean\tqueue p99\tdrops\twith 2 flows\t")
	for _, t := range r.Trials {
		setting, remark := fmt.Sprintf("TBTCP, RED %s to %s, pmax %g", kb(float64(r.TMinBytes)), kb(float64(r.TMaxBytes)), r.Pmax), ""
		if t.KBytes != nil {
			setting = "DCTCP, mark above " + kb(float64(*t.KBytes))
		}
		if t.Advised {
			remark = "<- advised"
		}
		fmt.Fprintf(table, "  %s\t%.1f%%\t%.2f Gb/s\t%s\t%s\t%d\t%.1f%%\t%s\n",
			setting, 100*t.Utilization, t.GoodputGbps, kb(t.QueueMean), kb(t.QueueP99), t.Drops, 100*t.QuietUtilization, remark)
	}
	if err := table.Flush(); err != nil {
		return err
	}
	fmt.Fprintln(a.stdout, "TBTCP needs changed hosts: Linux does not ship it, and its RED setting is wrong for any other TCP.")
	fmt.Fprintln(a.stdout, "\nThe risk:", r.Risk)
	fmt.Fprintf(a.stdout, "\nOn the Linux hosts in %v, for their TCP to each other and no other:\n", r.Separation.Subnet.Masked())
	for _, command := range r.HostCommands {
		fmt.Fprintln(a.stdout, " ", command)
	}
	fmt.Fprintln(a.stdout, "Put the route's own next hop for GATEWAY, and add `congctl dctcp` to any narrower route into that subnet.")
	fmt.Fprintln(a.stdout, "\nMerge this into SONiC's config_db.json. AZURE is the name of its stock maps:")
	return a.printJSON(r.SONiC)
}
