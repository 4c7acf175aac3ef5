package cli

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/tinyq/tinyq/internal/importer"
	"github.com/tinyq/tinyq/internal/runner"
)

func (a *app) inspectCommand() *cobra.Command {
	var options importer.Options
	var overrides scenarioFlags
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "inspect FILE",
		Short: "Say how a scenario, HPCC config, flow-size distribution, topology or flow file is understood",
		Example: `  tinyq inspect WebSearch_distribution.txt
  tinyq inspect incast.cm --time-unit us --json
  tinyq inspect mix/config.txt
  tinyq inspect scenario.yaml`,
		Args: cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			in, err := importer.Inspect(args[0], options)
			if errors.Is(err, importer.ErrScenario) || errors.Is(err, importer.ErrConfig) || slices.Contains([]string{".yaml", ".yml"}, filepath.Ext(args[0])) {
				return a.inspectScenario(args[0], overrides.overrides, asJSON)
			}
			if err != nil {
				return runner.BadInput(err)
			}
			if len(overrides.overrides) > 0 {
				return badInputf("--set goes with a scenario or a config of HPCC's simulator, which %s is not", args[0])
			}
			a.warn(in.Warnings...)
			if asJSON {
				return a.printJSON(in)
			}
			return printInspection(a.stdout, in)
		},
	}
	flags := cmd.Flags()
	overrides.addSet(flags)
	flags.BoolVar(&asJSON, "json", false, "print JSON")
	flags.StringVar(&options.SizeUnit, "size-unit", "", "the `unit` of sizes that have none: bytes or packets")
	flags.StringVar(&options.TimeUnit, "time-unit", "", "the `unit` of starts that have none: ps, ns, us, ms or s")
	flags.StringVar(&options.Sampling, "sampling", "", "`how` sizes are drawn between a distribution's points: linear or step")
	return cmd
}

func printInspection(out io.Writer, in *importer.Inspection) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	section := func(label string, lines ...string) {
		for _, line := range lines {
			fmt.Fprintf(w, "%s\t%s\n", label, line)
			label = ""
		}
	}
	section("kind", in.Kind)
	section("dialect", in.Dialect)
	section("units", in.Units...)
	if s := in.SizesSummary; s != nil {
		section("points", fmt.Sprint(s.Points))
		if s.MeanBytes != nil {
			section("mean", fmt.Sprintf("%.0f B (linear %.0f B, step %.0f B)", *s.MeanBytes, *s.LinearMeanBytes, *s.StepMeanBytes))
			section("sizes", fmt.Sprintf("median %d B, largest %d B", *s.MedianBytes, *s.MaxBytes))
		}
	}
	if s := in.NetworkSummary; s != nil {
		section("hosts", fmt.Sprintf("%d, %s to %s; in flow files, numbers %d to %d",
			s.Hosts, s.FirstHost.Name, s.LastHost.Name, s.FirstHost.Number, s.LastHost.Number))
		section("switches", fmt.Sprint(s.Switches))
		section("links", linkKindLines(s.LinkKinds)...)
	}
	if s := in.FlowsSummary; s != nil {
		section("flows", fmt.Sprintf("%d, of %.0f B in all", s.Flows, s.TotalBytes))
		if s.Long > 0 {
			section("", fmt.Sprintf("%d of them have no end", s.Long))
		}
		section("hosts", fmt.Sprintf("%d sending, %d receiving", s.Senders, s.Receivers))
		if s.Dependent {
			section("starts", "when what they wait for has ended")
		} else if s.FirstStart != nil {
			section("starts", fmt.Sprintf("%v to %v", *s.FirstStart, *s.LastStart))
		}
	}
	var failures []string
	for _, f := range in.Failures {
		failures = append(failures, fmt.Sprintf("link %d up from aggregation switch %d is down from the start", f.Uplink, f.Switch))
	}
	section("events", failures...)
	for _, lines := range in.Ignored {
		section("ignored", lines.String())
	}
	for _, q := range in.Questions {
		section("unsettled", questionLines(q)...)
	}
	return w.Flush()
}

func linkKindLines(kinds []importer.LinkKind) []string {
	const shown = 10
	var lines []string
	for _, kind := range kinds[:min(len(kinds), shown)] {
		rate := "the scenario's rate"
		if kind.Rate != nil {
			rate = kind.Rate.String()
		}
		line := fmt.Sprintf("%d at %s, with a delay of %v", kind.Links, rate, kind.Delay)
		if kind.Buffer > 0 {
			line += fmt.Sprintf(" and a buffer of %v", kind.Buffer)
		}
		if kind.Loss > 0 {
			line += fmt.Sprintf(", losing %.4g%% of packets", 100*kind.Loss)
		}
		lines = append(lines, line)
	}
	if len(kinds) > shown {
		lines = append(lines, fmt.Sprintf("and %d more kinds, which --json lists", len(kinds)-shown))
	}
	return lines
}

func questionLines(q importer.Question) []string {
	lines := []string{q.Doubt}
	for _, reading := range q.Readings {
		lines = append(lines, fmt.Sprintf("  %s: %s gives %s", q.Key, reading.Value, reading.Figure))
	}
	outcome := "a run stops until it is settled"
	if q.Assumed != "" {
		outcome = fmt.Sprintf("assuming %s, since %s", q.Assumed, q.Evidence)
	}
	return append(lines, outcome, fmt.Sprintf("set %s in the scenario, or --%s here", q.Key, strings.ReplaceAll(q.Key, "_", "-")))
}
