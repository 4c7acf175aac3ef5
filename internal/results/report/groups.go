package report

import (
	"fmt"
	"slices"

	"github.com/tinyq/tinyq/internal/results"
)

// groupTables have a row for each label, and for each class, of the runs that have several.
func groupTables(runs []Run) (tables []Table) {
	header := []string{
		"Flows: finished / long / unfinished", "Goodput (Gb/s)", "Fairness", "Completion time (µs): mean / median / 99th",
		"Slowdown: mean / 99th", "All done after (µs)",
	}
	cells := func(g *results.GroupFigures) []string {
		return []string{
			fmt.Sprintf("%d / %d / %d", g.Flows.Finished, g.Flows.Long, g.Flows.Unfinished), scaled(1, g.GoodputGbps), scaled(1, g.Jain),
			scaled(1, g.FCT.Mean, g.FCT.P50, g.FCT.P99), scaled(1, g.Slowdown.Mean, g.Slowdown.P99), scaled(1, g.CompletionUs),
		}
	}
	labels := Table{slices.Concat([]string{"Run", "Label"}, header)}
	classes := Table{slices.Concat([]string{"Run", "Class"}, header, []string{"Marks", "Drops", "Pauses / time held (µs)"})}
	for _, run := range runs {
		s := &run.Summary
		for i := 0; len(s.ByLabel) > 1 && i < len(s.ByLabel); i++ {
			labels = append(labels, append([]string{run.Label, s.ByLabel[i].Label}, cells(&s.ByLabel[i].GroupFigures)...))
		}
		for i := 0; len(s.ByClass) > 1 && i < len(s.ByClass); i++ {
			c := &s.ByClass[i]
			classes = append(classes, slices.Concat([]string{run.Label, c.Class}, cells(&c.GroupFigures), []string{counts(c.Marks), counts(c.Drops), pauseCell(c.Pauses)}))
		}
	}
	for _, table := range []Table{labels, classes} {
		if len(table) == 1 {
			continue
		}
		// The first two columns name a row, whatever their text.
		for column := len(table[0]) - 1; column >= 0; column-- {
			unmeasured := column > 1 && !slices.ContainsFunc(table[1:], func(row []string) bool { return row[column] != notMeasured })
			for i := 0; i < len(table) && (unmeasured || column == 0 && len(runs) == 1); i++ {
				table[i] = slices.Delete(table[i], column, column+1)
			}
		}
		tables = append(tables, table)
	}
	return tables
}

// pauseCell is blank where nothing was paused, so that most pages leave it out.
func pauseCell(p *results.Pauses) string {
	if p == nil || p.Count == 0 {
		return notMeasured
	}
	return fmt.Sprintf("%d / %s", p.Count, Number(p.PausedUs))
}
