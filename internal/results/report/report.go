// Package report turns saved runs into one offline HTML page, and its figures into files.
package report

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/tinyq/tinyq/internal/results"
)

// Run is a saved run and its name in tables and legends.
type Run struct {
	Label string
	*results.Run
}

// Table is text in rows, of which the first is the header.
type Table [][]string

// Group is one section of a page. Its runs are compared with each other. Every field is optional.
type Group struct {
	Title string
	// Notes are paragraphs, and Warnings stand out.
	Notes, Warnings []string
	// Tables and Figures come before those of the runs.
	Tables  []Table
	Figures []Figure
	Runs    []Run
	// Topics limits the runs' figures. Nil means all.
	Topics []Topic
}

// Topic is a family of figures.
type Topic string

// The topics, in the order of the page.
const (
	Queue      Topic = "queue"
	Completion Topic = "completion"
	Throughput Topic = "throughput"
	Ports      Topic = "ports"
	Pauses     Topic = "pauses"
	Marking    Topic = "marking"
	Topology   Topic = "topology"
	Traces     Topic = "traces"
)

var topics = []struct {
	Topic
	figures func([]*source) ([]Figure, error)
}{
	{Queue, queueFigures}, {Completion, completionFigures}, {Completion, jobFigures}, {Throughput, throughputFigures},
	{Ports, portFigures}, {Pauses, pauseFigures}, {Marking, markingFigures}, {Topology, topologyFigures}, {Traces, traceFigures},
}

// Page is a report that has read all that it needs.
type Page struct {
	title    string
	sections []section
}

type section struct {
	Group
	Unfinished []unfinishedFlows
}

// Write builds a page and saves it.
func Write(path, title string, groups ...Group) error {
	page, err := Build(title, groups...)
	if err != nil {
		return err
	}
	return page.Save(path)
}

// Decorate writes report.html into a run's folder. It has the signature that runner.Job asks for.
func Decorate(run *results.Run) error {
	if err := Write(filepath.Join(run.Dir, results.ReportFile), run.Summary.Name, Group{Runs: Labelled(run)}); err != nil {
		return fmt.Errorf("writing the report: %w", err)
	}
	return nil
}

// Build reads the groups' runs.
func Build(title string, groups ...Group) (*Page, error) {
	page, taken := &Page{title: title}, map[string]bool{}
	for _, group := range groups {
		s, err := buildSection(group)
		if err != nil {
			return nil, err
		}
		for i := range s.Figures {
			name := s.Figures[i].Name
			if len(groups) > 1 && group.Title != "" {
				name = fit(group.Title, 40) + "-" + name
			}
			s.Figures[i].Name = fileName(name, taken)
		}
		page.sections = append(page.sections, s)
	}
	return page, nil
}

// Resize gives every figure a layout.
func (p *Page) Resize(l Layout) error {
	for _, s := range p.sections {
		for i := range s.Figures {
			f := &s.Figures[i]
			if f.layout = l; f.cramped() {
				return fmt.Errorf("the text of the figure %s leaves no room for its data; raise --width or --height, or lower --font-size", f.Name)
			}
		}
	}
	return nil
}

func buildSection(g Group) (section, error) {
	s := section{Group: g}
	s.Notes, s.Warnings, s.Tables, s.Figures = slices.Clone(g.Notes), slices.Clone(g.Warnings), slices.Clone(g.Tables), nil
	for _, given := range g.Figures {
		f := given
		f.Series = nil
		for _, series := range given.Series {
			f.add(series)
		}
		s.Figures = append(s.Figures, f)
	}
	var sources []*source
	if len(g.Runs) == 1 {
		simulated, err := g.Runs[0].Simulated()
		if err != nil {
			return s, err
		}
		if simulated != nil {
			simulated.Info.Warnings = nil // the real run has its own
			g.Runs = []Run{g.Runs[0], {Label: "in sim", Run: simulated}}
		}
	}
	var transports []string
	for _, run := range g.Runs {
		transports = append(transports, run.Summary.Transport)
	}
	styles := Styles(transports)
	for i, run := range g.Runs {
		src, err := readSource(run, styles[i])
		if err != nil {
			return s, err
		}
		sources = append(sources, src)
		s.Warnings = append(s.Warnings, Warnings(run)...)
		if notes := run.Info.Notes; len(notes) > 0 {
			s.Notes = append(s.Notes, run.Label+": "+strings.Join(notes, " "))
		}
		if len(src.flows.unfinished.Table) > 0 {
			s.Unfinished = append(s.Unfinished, src.flows.unfinished)
		}
	}
	if len(sources) > MaxSeries {
		s.Notes = append(s.Notes, fmt.Sprintf("The figures overlay the first %d of these %d runs.", MaxSeries, len(sources)))
		sources = sources[:MaxSeries]
	}
	if len(sources) > 0 {
		s.Tables = append(s.Tables, summaryTable(g.Runs))
		s.Tables = append(s.Tables, groupTables(g.Runs)...)
		s.Tables = append(s.Tables, jobTables(g.Runs)...)
		if len(sources[0].events) > 0 && g.Topics == nil {
			s.Tables = append(s.Tables, eventTable(sources[0]))
		}
		for _, src := range sources[:min(len(sources), maxApart)] {
			if len(src.flows.slowest) > 0 && g.Topics == nil {
				s.Tables = append(s.Tables, slowestTable(src))
			}
		}
	}
	for _, topic := range topics {
		if len(sources) == 0 || g.Topics != nil && !slices.Contains(g.Topics, topic.Topic) {
			continue
		}
		figures, err := topic.figures(sources)
		if err != nil {
			return s, err
		}
		s.Figures = append(s.Figures, figures...)
	}
	s.Figures = slices.DeleteFunc(s.Figures, func(f Figure) bool { return f.empty() })
	return s, nil
}

var notInFileNames = regexp.MustCompile(`[^a-z0-9]+`)

func fileName(text string, taken map[string]bool) string {
	stem := strings.Trim(notInFileNames.ReplaceAllString(strings.ToLower(fit(text, 100)), "-"), "-")
	name := stem
	for n := 2; taken[name] || name == ""; n++ {
		name = fmt.Sprint(stem, "-", n)
	}
	taken[name] = true
	return name
}

// Labelled names runs by the first thing that tells them all apart.
func Labelled(runs ...*results.Run) []Run {
	labelled := make([]Run, len(runs))
	for _, label := range []func(int, *results.Run) string{
		func(_ int, r *results.Run) string { return r.Summary.Name },
		func(_ int, r *results.Run) string { return r.Summary.Transport },
		func(_ int, r *results.Run) string {
			return fmt.Sprintf("%s (%s)", r.Summary.Name, where(&r.Summary))
		},
		func(_ int, r *results.Run) string { return filepath.Base(r.Dir) },
		func(_ int, r *results.Run) string { return filepath.Clean(r.Dir) },
		func(i int, r *results.Run) string { return fmt.Sprintf("%d: %s", i+1, r.Summary.Name) },
	} {
		seen := map[string]bool{}
		for i, run := range runs {
			labelled[i] = Run{Label: label(i, run), Run: run}
			seen[labelled[i].Label] = true
		}
		if len(seen) == len(runs) {
			break
		}
	}
	return labelled
}

// A source is a run with the tables that several figures need.
type source struct {
	Run
	style  int
	flows  *flowDigest
	ports  []results.Port
	events []results.Event
}

func readSource(run Run, style int) (s *source, err error) {
	s = &source{Run: run, style: style}
	if s.ports, err = run.Ports(); err != nil {
		return nil, err
	}
	if s.events, err = run.Events(); err != nil {
		return nil, err
	}
	s.flows, err = digestFlows(run)
	return s, err
}

func (s *source) path(file string) string { return filepath.Join(s.Dir, file) }

// maxApart is how many runs get the figures that cannot be overlaid.
const maxApart = 4

// apart makes a separate figure for each of the first maxApart runs.
func apart(runs []*source, figure func(*source) (Figure, error)) (figures []Figure, err error) {
	for _, run := range runs[:min(len(runs), maxApart)] {
		f, err := figure(run)
		if err != nil {
			return nil, err
		}
		if len(runs) > 1 {
			f.Name, f.Title = f.Name+"-"+run.Label, f.Title+": "+run.Label
		}
		if len(runs) > maxApart {
			f.Caption += fmt.Sprintf(" Drawn for the first %d runs.", maxApart)
		}
		figures = append(figures, f)
	}
	return figures, nil
}
