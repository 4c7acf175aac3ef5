package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/study/sweep"
)

type sweepFlags struct {
	scenarioFlags
	pointFlags
	figureFlags
	spec                   sweep.Spec
	dir                    string
	json, noReport, dryRun bool
}

func (a *app) sweepCommand() *cobra.Command {
	var f sweepFlags
	cmd := &cobra.Command{
		Use:   "sweep SCENARIO --vary KEY=A,B,... -o DIR",
		Short: "Run every combination of some changes to a scenario, and compare them",
		Long: `Run every combination of some changes to a scenario, and compare them.
The same command resumes: only the points that have no result are run.`,
		Example: `  tinyq sweep examples/dctcp.yaml --vary transport.k=10pkt,20pkt,65pkt --seeds 3 -o k
  tinyq sweep examples/dctcp.yaml --vary traffic.flows=2,10,40 --variant tbtcp --variant low:transport.k=20pkt -o flows
  tinyq sweep examples/dctcp.yaml --seeds 100 -o seeds --slurm --sbatch=--time=10`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			f.spec.Scenario, f.spec.Set = args[0], f.allOverrides()
			return a.sweep(cmd.Context(), &f)
		},
	}
	flags := cmd.Flags()
	f.scenarioFlags.add(flags)
	f.pointFlags.add(flags)
	f.figureFlags.add(flags)
	flags.StringArrayVar(&f.spec.Vary, "vary", nil, "a key and its values, as `KEY=A,B,...`; may be repeated")
	flags.StringArrayVar(&f.spec.Variants, "variant", nil, "a transport's name, or `NAME:KEY=VALUE,...`; may be repeated")
	flags.IntVar(&f.spec.Seeds, "seeds", 0, "run each combination with `N` seeds, counting up from the scenario's (default: one)")
	flags.StringVarP(&f.dir, "output", "o", "", "`folder` for the sweep")
	flags.BoolVar(&f.json, "json", false, "print the rows of sweep.csv as JSON")
	flags.BoolVar(&f.noReport, "no-report", false, "do not write report.html")
	flags.BoolVar(&f.dryRun, "dry-run", false, "check and list the points, and run none")
	flags.BoolVar(&f.detach, "detach", false, "with --slurm, do not wait; the same command collects the results later")
	return cmd
}

func (a *app) sweep(ctx context.Context, f *sweepFlags) error {
	if f.dir == "" && !f.dryRun {
		return badInputf("name a folder for the sweep with -o")
	}
	setup, err := a.pointSetup(&f.pointFlags)
	if err != nil {
		return err
	}
	if f.slurm && !f.dryRun {
		if err := sweep.FindSlurm(); err != nil {
			return runner.BadInput(err)
		}
	}
	plan, err := sweep.NewPlan(ctx, f.spec, setup)
	if err != nil {
		return cmp.Or(context.Cause(ctx), runner.BadInput(err))
	}
	if _, err := plan.CurveColumns(f.curves); err != nil {
		return runner.BadInput(err)
	}
	if f.dryRun {
		for _, point := range plan.Points() {
			fmt.Fprintln(a.stdout, plan.Describe(point))
		}
		return nil
	}
	folder, err := sweep.Claim(f.dir)
	if err != nil {
		return runner.BadInput(err)
	}
	defer folder.Close()
	_, err = a.runPlan(ctx, folder, plan, setup, &f.pointFlags, func(pending int) {
		fmt.Fprintf(a.stderr, "%s: %d of %d points to run\n", plan.Name, pending, len(plan.Points()))
	})
	if errors.Is(err, errDetached) {
		return nil
	} else if err != nil {
		return err
	}
	return a.concludeSweep(folder.Collect(), f)
}

// drawSweep writes the report and the figures, and returns their paths. The same command must be able to resume, so it replaces earlier figures.
func (a *app) drawSweep(c *sweep.Comparison, f *sweepFlags) (saved []string, err error) {
	if f.noReport && f.figures == "" {
		return nil, nil
	}
	groups, err := a.sweepGroups(c, "", &f.figureFlags)
	if err != nil {
		return nil, runner.BadInput(err)
	}
	page, err := f.buildPage(c.Title(), groups)
	if err != nil {
		return nil, runner.BadInput(err)
	}
	if !f.noReport {
		path := filepath.Join(c.Dir, results.ReportFile)
		if err := page.Save(path); err != nil {
			return nil, err
		}
		saved = append(saved, path)
	}
	if f.figures != "" {
		if err := f.fill(true, page.Export); err != nil {
			return saved, err
		}
		saved = append(saved, f.figures)
	}
	return saved, nil
}

func (a *app) concludeSweep(c *sweep.Comparison, f *sweepFlags) error {
	a.warn(c.Warnings()...)
	for _, failure := range c.Failures {
		fmt.Fprintln(a.stderr, failure)
	}
	if err := c.SaveTables(); err != nil {
		return err
	}
	drawn, reportErr := a.drawSweep(c, f)
	saved := strings.Join(append([]string{filepath.Join(c.Dir, sweep.TableFile)}, drawn...), ", ")
	if f.json {
		return errors.Join(a.printJSON(c.Rows()), reportErr, c.Err())
	}
	table := a.alignedRows(c.Overview())
	if len(c.Combinations[0].Points) > 1 {
		fmt.Fprintln(table, "± or a range is the 95% confidence interval over the seeds")
	}
	fmt.Fprintln(table, "results:", saved)
	return errors.Join(table.Flush(), reportErr, c.Err())
}
