package cli

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"github.com/tinyq/tinyq/internal/results/outdir"
	"github.com/tinyq/tinyq/internal/results/report"
	"github.com/tinyq/tinyq/internal/runner"
)

type runFlags struct {
	scenarioFlags
	backendFlags
	dir               string
	json, force, pcap bool
	noReport          bool
}

func (a *app) runCommand() *cobra.Command {
	var f runFlags
	cmd := &cobra.Command{
		Use:   "run SCENARIO",
		Short: "Generate the P4, fit and load the thresholds, run the hosts and report",
		Example: `  tinyq run examples/dctcp.yaml
  tinyq run examples/dctcp.yaml --set transport.k=20pkt --set traffic.flows=4 --json
  tinyq run examples/expresspass.yaml --target tna`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return a.run(cmd.Context(), args[0], &f) },
	}
	flags := cmd.Flags()
	f.scenarioFlags.add(flags)
	f.backendFlags.add(flags)
	flags.StringVarP(&f.dir, "output", "o", "", "`folder` for the results (default: a new one under runs/)")
	flags.BoolVar(&f.force, "force", false, "replace the results that are in that folder")
	flags.BoolVar(&f.json, "json", false, "print only summary.json")
	flags.BoolVar(&f.pcap, "pcap", false, "capture every switch port, in both directions")
	flags.BoolVar(&f.noReport, "no-report", false, "do not write report.html")
	flags.BoolVar(&f.prompt, "cli", false, "in Mininet, open its prompt on the programmed network in place of the traffic")
	return cmd
}

func (a *app) run(ctx context.Context, path string, f *runFlags) (err error) {
	if f.chip, err = f.choice(); err != nil {
		return err
	}
	if f.pcap {
		f.overrides = append(f.overrides, "measure.pcap=all")
	}
	if f.prompt {
		f.overrides = append(f.overrides, "warmup=0s")
	}
	e, err := a.prepare(ctx, path, &f.scenarioFlags)
	if err != nil {
		return err
	}
	progress := a.newProgress(e.Scenario.Name)
	backend, err := a.backend(&f.backendFlags, progress.set)
	if err != nil {
		return err
	}
	job := runner.Job{
		Setup: e, Backend: backend, Force: f.force,
		Dir: cmp.Or(f.dir, outdir.Fresh(a.settings.GetString("runs-dir"), e.Scenario.Name)),
	}
	if !f.noReport {
		job.Decorate = report.Decorate
	}
	run, err := job.Run(ctx)
	progress.finish()
	if run == nil {
		return err
	}
	a.warn(run.Info.Warnings[len(e.Warnings):]...)
	if run.Summary.Prediction {
		a.tell("note:", run.Info.Notes[:1]) // run.json and the report have the rest
	}
	if f.json {
		return cmp.Or(a.printJSON(run.Summary), err)
	}
	return cmp.Or(printSummary(a.stdout, run), err)
}
