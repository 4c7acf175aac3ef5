package report

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/tinyq/tinyq/internal/results"
)

const (
	maxLanes             = 32
	laneHeight vg.Length = 10.5
	// shades is how many shares of a step are told apart, which lets a lane's neighbouring steps merge.
	shades = 4
)

// lanes is a figure with a row for each paused queue, the first to be paused on top.
type lanes []lane

type lane struct {
	name string
	// tier is its switch's, or -1 at a host.
	tier  int
	spans []span
	// ofTimeline says that the lane is no queue. Its tier then only picks its colour.
	ofTimeline bool
}

// A span is a time, in the axis's unit, for a share of which a queue was paused.
type span struct{ from, to, share float64 }

func pauseFigures(runs []*source) ([]Figure, error) {
	paused := slices.DeleteFunc(slices.Clone(runs), func(run *source) bool { return run.Summary.Pauses == nil || run.Summary.Pauses.Count == 0 })
	figures, err := apart(paused, pausesOverTime)
	if len(paused) == 1 && len(runs) > 1 && err == nil {
		figures[0].Title += ": " + paused[0].Label
	}
	return figures, err
}

func pausesOverTime(run *source) (Figure, error) {
	time := timelineOf(run)
	f := Figure{
		Name: "pauses", Title: "Pauses as they spread", X: time.axis(),
		Caption: "When each port or host was held by its neighbour, in the order of their first pauses. Darker is more of the time.",
	}
	tiers := map[string]int{}
	for _, port := range run.ports {
		tiers[port.Name] = port.Tier
	}
	var all lanes
	err := results.EachRow(run.path(results.PausesFile), func(p results.PauseSample) bool {
		name := p.Port
		if len(run.Summary.ByClass) > 1 {
			name += " " + p.Class
		}
		if len(all) == 0 || all[len(all)-1].name != name {
			tier, atSwitch := tiers[p.Port]
			if !atSwitch {
				tier = -1
			}
			all = append(all, lane{name: name, tier: tier})
		}
		all[len(all)-1].add(span{p.TimeUs / time.micros, (p.TimeUs + p.StepUs) / time.micros, p.Share}, time.endUs/time.micros/columns)
		return true
	})
	kept := min(len(all), maxLanes)
	for i := range kept {
		f.lanes = append(f.lanes, all[i*(len(all)-1)/max(1, kept-1)])
	}
	if kept < len(all) {
		f.Caption += fmt.Sprintf(" These are %d of the %d in %s, evenly spaced.", kept, len(all), results.PausesFile)
	}
	return f, err
}

// add merges a step into the span before it if the two would look alike, or would together be no wider than grain.
func (l *lane) add(s span, grain float64) {
	if n := len(l.spans); n > 0 {
		last := &l.spans[n-1]
		if touches := s.from-last.to < (s.to-s.from)/2; touches && s.shade() == last.shade() || s.to-last.from <= grain {
			last.share = (last.share*(last.to-last.from) + s.share*(s.to-s.from)) / (s.to - last.from)
			last.to = s.to
			return
		}
	}
	l.spans = append(l.spans, s)
}

func (s span) shade() float64 { return min(1, math.Ceil(s.share*shades)/shades) }

func tierColor(tier int) color.Color { return palette[(tier+1)%len(palette)] }

// Plot implements plot.Plotter.
func (all lanes) Plot(c draw.Canvas, p *plot.Plot) {
	xOf, yOf := p.Transforms(&c)
	for i, l := range all {
		low, high := yOf(all.place(i)-0.4), yOf(all.place(i)+0.4)
		fill := color.NRGBAModel.Convert(tierColor(l.tier)).(color.NRGBA)
		for _, s := range l.spans {
			left := xOf(s.from)
			right := max(xOf(s.to), left+0.5)
			fill.A = uint8(255 * s.shade())
			c.FillPolygon(fill, []vg.Point{{X: left, Y: low}, {X: left, Y: high}, {X: right, Y: high}, {X: right, Y: low}})
		}
	}
}

func (all lanes) place(i int) float64 { return float64(len(all) - 1 - i) }

// DataRange implements plot.DataRanger.
func (all lanes) DataRange() (xmin, xmax, ymin, ymax float64) {
	xmin = math.Inf(1)
	for _, l := range all {
		xmin, xmax = min(xmin, l.spans[0].from), max(xmax, l.spans[len(l.spans)-1].to)
	}
	return xmin, xmax, 0, float64(len(all))
}

// name writes the lanes' names along the vertical axis.
func (all lanes) name(axis *plot.Axis) {
	var ticks plot.ConstantTicks
	for i, l := range all {
		ticks = append(ticks, plot.Tick{Value: all.place(i), Label: fit(l.name, 30)})
	}
	axis.Min, axis.Max, axis.Tick.Marker, axis.Tick.Label.Font = -0.6, float64(len(all))-0.4, ticks, textStyle(9).Font
}

func (all lanes) addTo(l *legend) {
	var tiers []int
	for _, one := range all {
		if !one.ofTimeline {
			tiers = append(tiers, one.tier)
		}
	}
	slices.Sort(tiers)
	for _, tier := range slices.Compact(tiers) {
		label := fmt.Sprint("switches of tier ", tier)
		if tier < 0 {
			label = "hosts"
		}
		l.add(label, func(c draw.Canvas, left, right vg.Point) {
			c.StrokeLines(draw.LineStyle{Color: tierColor(tier), Width: 7}, []vg.Point{left, right})
		})
	}
}

func (all lanes) rows(time Axis) [][]string {
	rows := [][]string{{"queue", time.Label, "until", "share paused"}}
	if all[0].ofTimeline {
		rows[0][0], rows[0][3] = "part", "share"
	}
	for _, l := range all {
		for _, s := range l.spans {
			rows = append(rows, []string{results.SafeText(l.name), exact(s.from), exact(s.to), exact(s.share)})
		}
	}
	return rows
}
