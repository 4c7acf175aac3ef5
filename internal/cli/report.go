package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tinyq/tinyq/internal/live/testbed"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/results/outdir"
	"github.com/tinyq/tinyq/internal/results/report"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/study/sweep"
)

type reportFlags struct {
	page, figures, title string
	merged               string
	labels               []string
	force                bool
}

func (a *app) reportCommand() *cobra.Command {
	var f reportFlags
	cmd := &cobra.Command{
		Use:   "report DIR...",
		Short: "Compare finished runs or sweeps on one offline HTML page",
		Example: `  tinyq report runs/dctcp runs/tbtcp
  tinyq report runs/dctcp runs/tbtcp --label DCTCP --label TBTCP --figures figures
  tinyq report h1 h2 h3 s1.samples.csv --merged whole`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, dirs []string) error { return a.report(cmd.Context(), dirs, &f) },
	}
	flags := cmd.Flags()
	flags.StringVarP(&f.page, "output", "o", results.ReportFile, "`file` for the page, or a folder to put it in")
	flags.StringVar(&f.figures, "figures", "", "also write every figure into this `folder`, as SVG, PDF and CSV")
	flags.StringVar(&f.title, "title", "", "the page's title (default: the runs' names)")
	flags.StringArrayVar(&f.labels, "label", nil, "a run's `name` in legends; repeat it for each run, in order")
	flags.StringVar(&f.merged, "merged", "", "keep the run that the folders of 'tinyq host' add up to in this `folder`")
	flags.BoolVar(&f.force, "force", false, "replace what tinyq wrote in those folders")
	return cmd
}

func (a *app) report(ctx context.Context, dirs []string, f *reportFlags) error {
	if info, err := os.Stat(f.page); err == nil && info.IsDir() || strings.HasSuffix(f.page, "/") {
		f.page = filepath.Join(f.page, results.ReportFile)
	}
	if !report.Replaceable(f.page) {
		return badInputf("%s is in the way, and is not a report that tinyq wrote; choose another file with -o", f.page)
	}
	scratch := ""
	if slices.ContainsFunc(dirs, testbed.IsHostFolder) {
		var err error
		if scratch, err = os.MkdirTemp("", "tinyq-"); err != nil {
			return err
		}
		defer os.RemoveAll(scratch)
	}
	dirs, err := a.mergeHosts(ctx, dirs, scratch, f.merged, f.force)
	if err != nil {
		return runner.BadInput(err)
	}
	title, groups, err := reportGroups(dirs, f.labels)
	if err != nil {
		return runner.BadInput(err)
	}
	page, err := report.Build(cmp.Or(f.title, title), groups...)
	if err != nil {
		return runner.BadInput(err)
	}
	if f.figures != "" {
		if err := exportFigures(page, f); err != nil {
			return err
		}
		fmt.Fprintln(a.stdout, f.figures)
	}
	if err := os.MkdirAll(filepath.Dir(f.page), 0o777); err != nil {
		return err
	}
	if err := page.Save(f.page); err != nil {
		return err
	}
	fmt.Fprintln(a.stdout, f.page)
	return outdir.Rewritten(f.page)
}

func reportGroups(dirs, labels []string) (title string, groups []report.Group, err error) {
	var runs []*results.Run
	var names []string
	for _, dir := range dirs {
		if sweep.Holds(dir) {
			folder, err := sweep.Open(dir)
			if err != nil {
				return "", nil, err
			}
			comparison := folder.Collect()
			if comparison.Damage != nil {
				return "", nil, comparison.Damage
			}
			heading := ""
			if len(dirs) > 1 {
				heading = filepath.Clean(dir)
			}
			names, groups = append(names, folder.Title()), append(groups, comparison.Groups(heading)...)
			continue
		}
		run, err := results.Open(dir)
		if err != nil {
			return "", nil, err
		}
		runs = append(runs, run)
	}
	if len(labels) > 0 && len(labels) != len(runs) {
		return "", nil, fmt.Errorf("%d labels for %d runs; give one --label for each run", len(labels), len(runs))
	}
	labelled := report.Labelled(runs...)
	for i := range labelled {
		if len(labels) > 0 {
			labelled[i].Label = labels[i]
		}
		names = append(names, labelled[i].Label)
	}
	if len(runs) > 0 {
		groups = slices.Insert(groups, 0, report.Group{Runs: labelled})
	}
	if len(names) > 4 {
		names = []string{fmt.Sprintf("%s and %d more", names[0], len(names)-1)}
	}
	return strings.Join(names, ", "), groups, nil
}

func exportFigures(page *report.Page, f *reportFlags) error {
	if _, err := os.Stat(filepath.Join(f.figures, results.SummaryFile)); err == nil {
		return badInputf("%s holds a run; give --figures a folder of its own", f.figures)
	}
	err := runner.Fill(f.figures, f.force, page.Export)
	if errors.As(err, new(runner.InputError)) {
		return badInputf("%s", strings.ReplaceAll(err.Error(), "with -o", "with --figures"))
	}
	return err
}
