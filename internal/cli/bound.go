package cli

import (
	"errors"
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/study/bound"
)

func (a *app) boundCommand() *cobra.Command {
	var flags scenarioFlags
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "bound SCENARIO",
		Short: "Compute the buffer that each port needs for ExpressPass or Aeolus to lose no data",
		Long: `Compute the buffer that each port needs for ExpressPass or Aeolus to lose no credited data.

The bound is equation 1 of the ExpressPass paper. It is the worst case over all
traffic, and follows from the topology, the credit queues and transport.host_spread.`,
		Example: `  tinyq bound examples/expresspass.yaml
  tinyq bound examples/aeolus.yaml --set transport.host_spread=5.1us --json`,
		Args: cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			e, err := flags.source(args[0]).Resolve(a.compiler())
			if err != nil {
				return err
			}
			a.warn(e.Warnings...)
			ports, err := bound.Ports(e)
			bad, byKey := errors.AsType[*hosts.KeyError](err)
			switch {
			case byKey:
				return runner.BadInput(e.Scenario.Errorf(bad.Key, "%s", bad.Problem))
			case errors.Is(err, bound.ErrNoMeter):
				return runner.BadInput(e.Scenario.Errorf("transport", "%v", err))
			case err != nil:
				return runner.BadInput(e.Scenario.Errorf("topology", "%v", err))
			case asJSON:
				return a.printJSON(map[string]any{"format": 1, "ports": ports})
			}
			return printBounds(a.stdout, ports)
		},
	}
	flags.addSet(cmd.Flags())
	cmd.Flags().BoolVar(&asJSON, "json", false, "print every port, as JSON")
	return cmd
}

// printBounds gives ports that are alike one line.
func printBounds(out io.Writer, ports []bound.Port) error {
	var kinds []bound.Port
	names, short := map[bound.Port][]string{}, 0
	for _, port := range ports {
		kind := port
		kind.Name, kind.Peer = "", ""
		if names[kind] == nil {
			kinds = append(kinds, kind)
		}
		names[kind] = append(names[kind], port.Name)
		if port.Buffer < port.Bound {
			short++
		}
	}
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "ports\ttier\trate\tdelay spread\tneeds\thas")
	for _, kind := range kinds {
		label := names[kind][0]
		if more := len(names[kind]) - 1; more > 0 {
			label += fmt.Sprintf(" and %d more", more)
		}
		fmt.Fprintf(w, "%s\t%d %s\t%g Gb/s\t%.1f us\t%.1f KB\t%.1f KB\n",
			label, kind.Tier, kind.Direction, kind.RateGbps, kind.SpreadUs, float64(kind.Bound)/1000, float64(kind.Buffer)/1000)
	}
	if short > 0 {
		fmt.Fprintf(w, "%d of %d ports have less than the worst case needs.\n", short, len(ports))
	} else {
		fmt.Fprintln(w, "Every port has what the worst case needs.")
	}
	fmt.Fprintln(w, "The bound takes credits to be of one size. With random sizes, a link that is full both ways can drift past it.")
	return w.Flush()
}
