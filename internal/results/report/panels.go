package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tinyq/tinyq/internal/results"
)

// panels is a figure of one percentile of slowdown by size. All its panels have the same logarithmic axes.
type panels struct {
	keys       []string
	percentile float64
	legend     []Series
	// all has perRow panels for each pick.
	all    []drawnPanel
	perRow int
	x, y   Range
}

type drawnPanel struct {
	Panel
	pick pick
	// points is by curve and bin.
	points [][]binPoint
}

// title names the flows only if other panels have other flows.
func (p *panels) title(of drawnPanel) string {
	parts := []string{of.Title}
	if len(p.all) > p.perRow {
		parts = []string{strings.Join(of.pick, " + "), of.Title}
	}
	return Capital(strings.TrimSuffix(strings.Join(parts, ", "), ", "))
}

// onlyBin returns the bin of a panel that has just one, as an incast's has.
func (d drawnPanel) onlyBin() (bin binPoint, is bool) {
	points := slices.Concat(d.points...)
	if len(points) == 0 || slices.ContainsFunc(points, func(b binPoint) bool { return b.size != points[0].size }) {
		return bin, false
	}
	return points[0], true
}

func (p *panels) each(visit func(binPoint)) {
	for _, panel := range p.all {
		for _, point := range slices.Concat(panel.points...) {
			visit(point)
		}
	}
}

func (p *panels) count(of func(binPoint) bool) (n int) {
	p.each(func(b binPoint) {
		if of(b) {
			n++
		}
	})
	return n
}

func (p *panels) fullest() (flows int) {
	p.each(func(b binPoint) { flows = max(flows, b.flows) })
	return flows
}

func (p *panels) hasBounds() bool { return p.count(func(b binPoint) bool { return b.atLeast }) > 0 }

func (p *panels) showsBands() bool {
	const most = 8
	return len(p.legend) <= most
}

func (r Range) holds(value float64) bool { return r.Min <= value && value <= r.Max }

// fitAxes sets the ends that the user left open. A wide band may run off the top, so that it does not flatten the curves.
func (p *panels) fitAxes() error {
	x, y, top := Range{Min: math.Inf(1)}, Range{Min: 1}, 0.0
	p.each(func(b binPoint) {
		if b.value > 0 {
			x, y = Range{min(x.Min, b.size), max(x.Max, b.size)}, Range{min(y.Min, b.value), max(y.Max, b.value)}
			top = max(top, b.high)
		}
	})
	room, headroom := max(1.25, math.Pow(x.Max/x.Min, 0.05)), max(1.1, math.Pow(y.Max/y.Min, 0.06))
	if p.hasBounds() {
		headroom *= headroom * headroom
	}
	if y.Max *= headroom; p.showsBands() {
		y.Max = max(y.Max, min(top, 1.5*y.Max))
	}
	p.x = Range{cmp.Or(p.x.Min, x.Min/room), cmp.Or(p.x.Max, x.Max*room)}
	p.y = Range{cmp.Or(p.y.Min, y.Min), cmp.Or(p.y.Max, y.Max)}
	if p.x.Min >= p.x.Max || p.y.Min >= p.y.Max || p.count(func(b binPoint) bool { return p.x.holds(b.size) && p.y.holds(b.value) }) == 0 {
		return fmt.Errorf("--x-range and --y-range leave no point of p%v, whose sizes are %s to %s B and whose slowdowns are under %s",
			p.percentile, Number(x.Min), Number(x.Max), Number(y.Max))
	}
	return nil
}

// rows has a row for each bin, also for those with too few flows to draw.
func (p *panels) rows() [][]string {
	safe := func(texts ...string) (cells []string) {
		for _, text := range texts {
			cells = append(cells, results.SafeText(text))
		}
		return cells
	}
	known := func(x float64) string {
		if x == 0 || math.IsInf(x, 0) {
			return ""
		}
		return results.FormatNumber(x)
	}
	rows := [][]string{append(safe(p.keys...), "label", "percentile", "above_bytes", "up_to_bytes", "median_bytes",
		"flows", "unfinished", "seeds", "slowdown", "ci95_low", "ci95_high", "lower_bound")}
	for _, panel := range p.all {
		for i, curve := range panel.Curves {
			for _, b := range panel.points[i] {
				rows = append(rows, slices.Concat(safe(curve.Values...), safe(strings.Join(panel.pick, ",")), []string{
					exact(p.percentile), results.FormatNumber(b.above), known(b.upTo), known(b.size), strconv.Itoa(b.flows), strconv.Itoa(b.unfinished),
					strconv.Itoa(b.seeds), known(b.value), known(b.low), known(b.high), strconv.FormatBool(b.atLeast),
				}))
			}
		}
	}
	return rows
}
