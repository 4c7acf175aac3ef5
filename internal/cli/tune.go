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
	"github.com/tinyq/tinyq/internal/study/tune"
)

type tuneFlags struct {
	scenarioFlags
	pointFlags
	spec           tune.Spec
	dir            string
	json, noReport bool
}

func (a *app) tuneCommand() *cobra.Command {
	var f tuneFlags
	var minimize, maximize []string
	cmd := &cobra.Command{
		Use:   "tune SCENARIO --range KEY=LOW..HIGH --minimize METRIC -o DIR",
		Short: "Search a scenario's keys for the setting that best meets your goal",
		Long: `Search a scenario's keys for the setting that best meets your goal, and write it as DIR/scenario.yaml.
The winner is checked against the scenario as it is, on seeds that the search has not seen.
A metric is any of a sweep's, such as fct_us.p99 or by_label.backup.goodput_gbps. The same command resumes.`,
		Example: `  tinyq tune examples/tune.yaml --range transport.tmin=2KB..60KB --range transport.tmax=10KB..150KB \
      --minimize by_label.query.fct_us.p99 --subject-to 'bottleneck.utilization>=95%' -o red
  tinyq tune examples/classes.yaml --range classes.0.weight=1..16 \
      --maximize by_label.storage.goodput_gbps --subject-to 'by_label.backup.goodput_gbps>=1.5' -o weight`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(minimize)+len(maximize) > 1 {
				return badInputf("a search has one goal; bound the other metrics with --subject-to")
			}
			f.spec.Scenario, f.spec.Set, f.spec.Minimize, f.spec.Maximize = args[0], f.allOverrides(), cmp.Or(minimize...), cmp.Or(maximize...)
			return a.tune(cmd.Context(), &f)
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringArrayVar(&f.spec.Ranges, "range", nil, "a key to search, as `KEY=LOW..HIGH`; may be repeated")
	flags.StringArrayVar(&minimize, "minimize", nil, "the `metric` to make smallest")
	flags.StringArrayVar(&maximize, "maximize", nil, "the `metric` to make largest")
	flags.StringArrayVar(&f.spec.SubjectTo, "subject-to", nil, "a `constraint`, as 'METRIC>=X' or 'METRIC<=X'; may be repeated")
	flags.StringVarP(&f.dir, "output", "o", "", "`folder` for the search")
	flags.IntVar(&f.spec.Budget, "budget", 0, fmt.Sprintf("try at most `N` settings (default: %d for each key)", tune.BudgetPerKey))
	flags.IntVar(&f.spec.Seeds, "seeds", 3, "run every setting with the same `N` seeds, counting up from the scenario's")
	flags.IntVar(&f.spec.CheckSeeds, "check-seeds", 10, "check the winner against the start on the next `N` seeds")
	flags.Uint64Var(&f.spec.SearchSeed, "search-seed", 1, "the `seed` of the optimizer's own choices")
	flags.BoolVar(&f.json, "json", false, "print tune.json")
	flags.BoolVar(&f.noReport, "no-report", false, "do not write report.html or the figures")
	f.addSet(flags)
	f.pointFlags.add(flags)
	return cmd
}

func (a *app) tune(ctx context.Context, f *tuneFlags) error {
	if f.dir == "" {
		return badInputf("name a folder for the search with -o")
	}
	setup, err := a.pointSetup(&f.pointFlags)
	if err != nil {
		return err
	}
	if f.slurm {
		if err := sweep.FindSlurm(); err != nil {
			return runner.BadInput(err)
		}
	}
	search, err := tune.New(ctx, f.spec, setup)
	if err != nil {
		return cmp.Or(context.Cause(ctx), runner.BadInput(err))
	}
	folder, err := sweep.Claim(f.dir)
	if err != nil {
		return runner.BadInput(err)
	}
	defer folder.Close()
	search.Progress = func(text string) { fmt.Fprintln(a.stderr, text) }
	search.Run = func(ctx context.Context, plan *sweep.Plan) error {
		lost, err := a.runPlan(ctx, folder, plan, setup, &f.pointFlags, func(int) {})
		if lost > 0 { // that is no fault of the setting, so the search must not learn from it
			a.warn(folder.Collect().Failures...)
			return fmt.Errorf("the cluster lost %d of the runs; the same command goes on from here", lost)
		}
		return err
	}
	result, err := search.Find(ctx, folder)
	if err != nil {
		return err
	}
	if !f.noReport {
		err = search.SaveReport(result)
	}
	return errors.Join(a.printTuning(result, f, !f.noReport && err == nil), err)
}

func (a *app) printTuning(r *tune.Result, f *tuneFlags, reported bool) error {
	a.warn(r.Warnings...)
	var unmet error
	if r.Verdict == tune.Infeasible {
		unmet = errors.New(r.Statement + " No scenario was written.")
	}
	if f.json {
		return errors.Join(a.printJSON(r), unmet)
	}
	table := a.alignedRows(r.Table)
	var saved []string
	if unmet == nil {
		fmt.Fprintln(table, r.Statement)
		saved = append(saved, filepath.Join(f.dir, results.ScenarioFile))
	}
	if fmt.Fprintf(table, "%d settings in %d runs", r.Evaluations, r.Runs); r.Refused > 0 {
		fmt.Fprintf(table, "; %d more that the scenario refuses were not run", r.Refused)
	}
	if reported {
		saved = append(saved, filepath.Join(f.dir, results.ReportFile), filepath.Join(f.dir, tune.FiguresDir))
	}
	if fmt.Fprintln(table); saved != nil {
		fmt.Fprintln(table, "results:", strings.Join(saved, ", "))
	}
	return errors.Join(table.Flush(), unmet)
}
