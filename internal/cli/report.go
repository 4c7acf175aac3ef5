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
	figureFlags
	page, title string
	merged      string
	labels      []string
	force       bool
}

func (a *app) reportCommand() *cobra.Command {
	var f reportFlags
	cmd := &cobra.Command{
		Use:   "report DIR...",
		Short: "Compare finished runs or sweeps on one offline HTML page",
		Example: `  tinyq report runs/dctcp runs/tbtcp
  tinyq report runs/dctcp runs/tbtcp --label DCTCP --label TBTCP --figures figures
  tinyq report my-sweep --percentile 99.9 --width 1col --figures figures --force
  tinyq report h1 h2 h3 s1.samples.csv --merged whole`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, dirs []string) error { return a.report(cmd.Context(), dirs, &f) },
	}
	flags := cmd.Flags()
	flags.StringVarP(&f.page, "output", "o", results.ReportFile, "`file` for the page, or a folder to put it in")
	f.add(flags)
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
	title, groups, err := a.reportGroups(dirs, f)
	if err != nil {
		return runner.BadInput(err)
	}
	page, err := f.buildPage(cmp.Or(f.title, title), groups)
	if err != nil {
		return runner.BadInput(err)
	}
	if f.figures != "" {
		if err := f.fill(f.force, page.Export); err != nil {
			return err
		}
		fmt.Fprintln(a.stdout, f.figures)
	}
	if err := savePage(page, f.page); err != nil {
		return err
	}
	fmt.Fprintln(a.stdout, f.page)
	return nil
}

// savePage writes a page that the user has named, which may lie in a folder of results.
func savePage(page *report.Page, path string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	if err := page.Save(path); err != nil {
		return err
	}
	return outdir.Rewritten(path)
}

func (a *app) reportGroups(dirs []string, f *reportFlags) (title string, groups []report.Group, err error) {
	labels := f.labels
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
			own, err := a.sweepGroups(comparison, heading, &f.figureFlags)
			if err != nil {
				return "", nil, err
			}
			names, groups = append(names, folder.Title()), append(groups, own...)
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
	if len(f.curves) > 0 && len(groups) == 0 {
		return "", nil, errors.New("--curves chooses among a sweep's keys, and no folder holds a sweep")
	}
	labelled := report.Labelled(runs...)
	for i := range labelled {
		if len(labels) > 0 {
			labelled[i].Label = labels[i]
		}
		names = append(names, labelled[i].Label)
	}
	if len(runs) > 0 {
		group, err := a.runsGroup(labelled, &f.figureFlags)
		if err != nil {
			return "", nil, err
		}
		groups = slices.Insert(groups, 0, group)
	}
	if len(names) > 4 {
		names = []string{fmt.Sprintf("%s and %d more", names[0], len(names)-1)}
	}
	return strings.Join(names, ", "), groups, nil
}
