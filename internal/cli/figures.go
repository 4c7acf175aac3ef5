package cli

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/results/report"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/study/sweep"
	"github.com/tinyq/tinyq/units"
)

// figureFlags say where figures go and what they show, for sweep and report alike.
type figureFlags struct {
	figures  string
	curves   []string
	layout   report.Layout
	slowdown report.Slowdown
}

// columnWidths are those of a conference paper, in points.
var columnWidths = map[string]float64{"1col": 240, "2col": 504}

func (f *figureFlags) add(flags *pflag.FlagSet) {
	o := &f.slowdown
	flags.StringVar(&f.figures, "figures", "", "also write every figure into this `folder`, as SVG, PDF and CSV")
	flags.Func("width", "the figures' `width`: 1col, 2col, or a length such as 85mm, 3.3in or 240pt", func(text string) (err error) {
		if f.layout.Width = columnWidths[text]; f.layout.Width == 0 {
			f.layout.Width, err = parseLength(text)
		}
		return err
	})
	flags.Func("height", "the figures' height, as a `length` (default: what each needs)", func(text string) (err error) {
		f.layout.Height, err = parseLength(text)
		return err
	})
	flags.Func("font-size", "the size of the figures' text, in `points` (default 10, or 8 with --width)", func(text string) (err error) {
		if f.layout.FontSize, err = strconv.ParseFloat(strings.TrimSuffix(text, "pt"), 64); err != nil || !(f.layout.FontSize >= 4 && f.layout.FontSize <= 48) {
			return errors.New("give a size from 4 to 48 points")
		}
		return nil
	})
	flags.Func("percentile", "draw slowdown by size for these percentiles, as `P,...` (default 50,99)", f.addPercentiles)
	flags.Func("bins", "at most `N` bins of size with equal numbers of flows, or their edges, such as 10KB,100KB,1MB (default 10)", f.setBins)
	flags.StringArrayVar(&o.Flows, "flows", nil, "draw slowdown by size for the flows of this `label`, or of A,B together; may be repeated (default: each label apart)")
	flags.Func("flows-from", "leave out of it the flows that start before this `time` (default: the warm-up)", func(text string) error {
		from, err := units.ParseTime(text)
		o.From = &from
		return err
	})
	flags.Func("flows-until", "leave out of it the flows that start after this `time`", func(text string) error {
		until, err := units.ParseTime(text)
		o.Until = &until
		return err
	})
	flags.StringSliceVar(&f.curves, "curves", nil, "the varied `keys` whose values share a panel (default: the transports or variants)")
	flags.Func("x-range", "the sizes that it shows, as `MIN:MAX` such as 1KB:10MB; either may be left out", func(text string) (err error) {
		o.X, err = parseAxisRange(text, parseSize)
		return err
	})
	flags.Func("y-range", "the slowdowns that it shows, as `MIN:MAX` such as 1:100; either may be left out", func(text string) (err error) {
		o.Y, err = parseAxisRange(text, func(end string) (float64, error) { return strconv.ParseFloat(end, 64) })
		return err
	})
}

func (f *figureFlags) addPercentiles(list string) error {
	for text := range strings.SplitSeq(list, ",") {
		p, err := strconv.ParseFloat(strings.TrimPrefix(strings.TrimSpace(text), "p"), 64)
		if err != nil || !(p >= 1 && p <= 99.9999) {
			return errors.New("give percentiles from 1 to 99.9999, such as 50,99,99.9")
		}
		if !slices.Contains(f.slowdown.Percentiles, p) {
			f.slowdown.Percentiles = append(f.slowdown.Percentiles, p)
		}
	}
	return nil
}

func (f *figureFlags) setBins(list string) error {
	const most = 100
	o := &f.slowdown
	o.Bins, o.Edges = 0, nil
	if n, err := strconv.Atoi(list); err == nil {
		if o.Bins = n; n < 1 || n > most {
			return errors.New("give a count from 1 to 100, or sizes with their units")
		}
		return nil
	}
	for text := range strings.SplitSeq(list, ",") {
		edge, err := parseSize(strings.TrimSpace(text))
		if err != nil {
			return err
		}
		if edge <= 0 || len(o.Edges) > 0 && edge <= o.Edges[len(o.Edges)-1] || len(o.Edges) == most {
			return errors.New("give at most 100 sizes, above 0 and in rising order")
		}
		o.Edges = append(o.Edges, edge)
	}
	return nil
}

func parseSize(text string) (float64, error) {
	size, err := units.ParseBytes(text)
	return float64(size), err
}

// parseLength returns points.
func parseLength(text string) (float64, error) {
	for unit, points := range map[string]float64{"pt": 1, "in": 72, "mm": 72 / 25.4, "cm": 72 / 2.54} {
		if number, has := strings.CutSuffix(text, unit); has {
			if n, err := strconv.ParseFloat(number, 64); err == nil && n*points >= 72 && n*points <= 40*72 {
				return n * points, nil
			}
		}
	}
	return 0, errors.New("give a length from 1in to 40in, in pt, in, mm or cm; a width may also be 1col or 2col")
}

func parseAxisRange(text string, parse func(string) (float64, error)) (report.Range, error) {
	parts := strings.Split(text, ":")
	if len(parts) != 2 {
		return report.Range{}, errors.New("write MIN:MAX, MIN: or :MAX")
	}
	var ends [2]float64
	for i, part := range parts {
		if part == "" {
			continue
		}
		var err error
		if ends[i], err = parse(part); err != nil {
			return report.Range{}, err
		}
		if !(ends[i] >= 1e-3) || ends[i] > math.MaxInt64 {
			return report.Range{}, errors.New("the axis is logarithmic, so give finite ends above 0")
		}
	}
	if ends[1] > 0 && ends[1] < 1.01*ends[0] {
		return report.Range{}, errors.New("MAX must be above MIN")
	}
	return report.Range{Min: ends[0], Max: ends[1]}, nil
}

// slowdownFigures draws a study. What it cannot draw becomes notes for the page, and warnings for a user who asked for figures.
func (a *app) slowdownFigures(study report.Study, f *figureFlags) (figures []report.Figure, notes []string, err error) {
	figures, notes, err = f.slowdown.Figures(study)
	chosen := len(f.slowdown.Percentiles)+len(f.slowdown.Flows) > 0
	if err == nil && chosen && len(figures)+len(notes) == 0 {
		notes = []string{"Slowdown by size is not drawn, since no run has a flow with a size."}
	}
	if chosen || f.figures != "" {
		a.warn(notes...)
	}
	return figures, notes, err
}

func (a *app) sweepGroups(c *sweep.Comparison, heading string, f *figureFlags) ([]report.Group, error) {
	study, err := c.Study(f.curves)
	if err != nil {
		return nil, err
	}
	figures, notes, err := a.slowdownFigures(study, f)
	if err != nil {
		return nil, err
	}
	groups := c.Groups(heading, figures...)
	groups[0].Notes = append(groups[0].Notes, notes...)
	return groups, nil
}

// runsGroup compares single runs. For slowdown by size, it pools those that have one label.
func (a *app) runsGroup(runs []report.Run, f *figureFlags) (group report.Group, err error) {
	var curves []report.Curve
	for _, run := range runs {
		place := slices.IndexFunc(curves, func(c report.Curve) bool { return c.Values[0] == run.Label })
		if place < 0 {
			place, curves = len(curves), append(curves, report.Curve{Label: report.TransportTitle(run.Label), Values: []string{run.Label}})
		}
		curves[place].Runs = append(curves[place].Runs, run.Run)
	}
	group.Runs = runs
	group.Figures, group.Notes, err = a.slowdownFigures(report.Study{Keys: []string{"series"}, Panels: []report.Panel{{Curves: curves}}}, f)
	return group, err
}

func (f *figureFlags) buildPage(title string, groups []report.Group) (*report.Page, error) {
	page, err := report.Build(title, groups...)
	if err != nil {
		return nil, err
	}
	return page, page.Resize(f.layout)
}

// fill has write fill the folder of --figures.
func (f *figureFlags) fill(force bool, write func(dir string) error) error {
	if _, err := os.Stat(filepath.Join(f.figures, results.SummaryFile)); err == nil || sweep.Holds(f.figures) {
		return badInputf("%s holds a run or a sweep; give --figures a folder of its own", f.figures)
	}
	err := runner.Fill(f.figures, force, write)
	if errors.As(err, new(runner.InputError)) {
		return badInputf("%s", strings.ReplaceAll(err.Error(), "with -o", "with --figures"))
	}
	return err
}
