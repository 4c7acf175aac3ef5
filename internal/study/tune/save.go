package tune

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/results/outdir"
	"github.com/tinyq/tinyq/internal/results/report"
	"github.com/tinyq/tinyq/internal/runner"
)

// What a search adds to a sweep's folder, besides the winner's scenario.
const (
	resultFile   = "tune.json"
	settingsFile = "settings.csv"
	FiguresDir   = "figures"
)

func (s *Search) path(name string) string { return filepath.Join(s.folder.Dir, name) }

// checkFolder refuses to overwrite a scenario that is the search's own start, or that no search wrote.
func (s *Search) checkFolder() error {
	saved, err := os.Stat(s.path(results.ScenarioFile))
	if err != nil {
		return nil
	}
	if start, err := os.Stat(s.spec.Scenario); err == nil && os.SameFile(start, saved) {
		return fmt.Errorf("the winner would replace %s, which is the start; choose another folder with -o", s.spec.Scenario)
	}
	if _, err := os.Stat(s.path(resultFile)); err != nil {
		return fmt.Errorf("%s is in the way, and no search wrote it; move it, or choose another folder with -o", s.path(results.ScenarioFile))
	}
	return nil
}

// removeOutputs keeps an earlier search's winner from passing for this one's.
func (s *Search) removeOutputs() error {
	for _, name := range []string{results.ScenarioFile, resultFile, settingsFile} {
		if err := os.RemoveAll(s.path(name)); err != nil {
			return err
		}
	}
	return nil
}

func (s *Search) save(ctx context.Context, r *Result) error {
	if err := results.WriteJSON(s.path(resultFile), r); err != nil {
		return err
	}
	if err := outdir.WriteWhole(s.path(settingsFile), results.CSV(s.rows())); err != nil {
		return err
	}
	if r.Verdict != Infeasible {
		if err := s.saveWinner(ctx); err != nil {
			return err
		}
	}
	return outdir.HandOver(s.folder.Dir)
}

// saveWinner writes the scenario as a run does: resolved, and with copies of the files that it names.
func (s *Search) saveWinner(ctx context.Context) error {
	winner, err := s.plan.Prepare(ctx, s.best().Points[0], s.setup)
	if err != nil {
		return err
	}
	if winner.Scenario.Program.P4 != "" {
		if err := winner.Program.SaveCompiled(s.folder.Dir); err != nil {
			return err
		}
	}
	return winner.SaveScenario(s.folder.Dir)
}

func (s *Search) rows() [][]string {
	var header []string
	for _, name := range slices.Concat(s.plan.Columns, []string{"round", "status"}, s.goal.metrics(), []string{"folder"}) {
		header = append(header, results.SafeText(name))
	}
	rows := [][]string{header}
	for _, c := range s.tried {
		status := "meets"
		if c.failure != nil {
			status = "failed"
		} else if s.goal.violation(c.means) > 0 {
			status = "misses"
		}
		row := append(slices.Clone(c.Values), strconv.Itoa(c.round), status)
		for _, metric := range s.goal.metrics() {
			if row = append(row, ""); !math.IsNaN(c.means[metric]) {
				row[len(row)-1] = results.FormatNumber(c.means[metric])
			}
		}
		rows = append(rows, append(row, filepath.ToSlash(c.folder)))
	}
	return rows
}

// SaveReport writes report.html, and its figures as files.
func (s *Search) SaveReport(r *Result) error {
	group := report.Group{Notes: []string{r.Statement}, Warnings: r.Warnings, Figures: s.figures()}
	if r.Table != nil {
		group.Tables = []report.Table{r.Table}
	}
	page, err := report.Build("Tuning of "+s.plan.Name, group)
	if err != nil {
		return err
	}
	if err := page.Save(s.path(results.ReportFile)); err != nil {
		return err
	}
	return runner.Fill(s.path(FiguresDir), true, page.Export)
}
