package reproduce

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/tinyq/tinyq/internal/report"
)

func (p Page) saveHTML(path string) error {
	verdicts := report.Table{{"Claim", "Says", "Verdict"}}
	var groups []report.Group
	for _, r := range p.Results {
		verdicts = append(verdicts, []string{r.ID, r.Title, r.Outcome()})
		groups = append(groups, r.group())
	}
	overview := report.Group{Title: "Verdicts", Notes: []string{Tally(p.Results)}, Tables: []report.Table{verdicts}}
	if err := report.Write(path, "Reproducing the papers", append([]report.Group{overview}, groups...)...); err != nil {
		return fmt.Errorf("writing the report: %w", err)
	}
	return nil
}

func (r Result) group() report.Group {
	g := report.Group{Title: fmt.Sprintf("%s: %s", r.ID, r.Outcome()), Topics: r.claim.Plots}
	g.Notes = []string{fmt.Sprintf("%s (%s).", r.Title, r.Source)}
	for _, field := range [][2]string{
		{"Setup", r.Setup}, {"Reduced", r.Reduced}, {"Chosen with results in hand", r.Hindsight},
		{"Paper", r.Paper}, {"Band", r.Band}, {"Direction", r.Direction}, {"Cause", r.Cause}, {"Note", r.Note},
	} {
		if field[1] != "" {
			g.Notes = append(g.Notes, field[0]+": "+field[1])
		}
	}
	figures := report.Table{{"Measured", "Verdict"}}
	for _, figure := range r.Figures {
		figures = append(figures, []string{figure.Text, cmp.Or(figure.Fault(), string(figure.Verdict))})
	}
	for _, text := range r.Evidence {
		figures = append(figures, []string{text, "evidence"})
	}
	g.Tables = []report.Table{figures}
	for _, run := range r.runs {
		if name := run.Summary.Name; len(g.Topics) > 0 && (r.claim.PlotRuns == nil || slices.Contains(r.claim.PlotRuns, name)) {
			g.Runs = append(g.Runs, report.Run{Label: name, Run: run})
		}
	}
	return g
}
