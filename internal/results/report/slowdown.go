package report

import (
	"cmp"
	"fmt"
	"hash/maphash"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/units"
)

// Slowdown chooses what the figures of slowdown by flow size show. Its zero value is the default.
type Slowdown struct {
	// Percentiles each get a figure.
	Percentiles []float64
	// Bins is the most bins of equal counts. Edges, if given, are instead the largest sizes of all bins but the last, in rising order.
	Bins  int
	Edges []float64
	// Flows has an item for each row of panels: a label, or several with commas between them. The default is a row for each label.
	Flows []string
	// From leaves out the flows that start before it, and Until those that start later. They default to the ends of each run's warm-up and of the run.
	From, Until *units.Time
	X, Y        Range
}

// Range fixes the ends of a logarithmic axis. An end that is zero follows the data.
type Range struct{ Min, Max float64 }

// Study is runs arranged for those figures.
type Study struct {
	// Keys name the Values of every curve, and head their columns in the CSV.
	Keys   []string
	Panels []Panel
}

// Panel is the curves that share a pair of axes.
type Panel struct {
	Title  string
	Curves []Curve
}

// Curve is the runs whose flows are pooled. Curves with one Label look alike in all panels.
type Curve struct {
	Label  string
	Values []string
	Runs   []*results.Run
	// Missing counts the runs that should be among them, but have no result.
	Missing int
}

// The defaults and limits of a Slowdown.
const (
	DefaultBins = 10
	maxPanels   = 24
)

var defaultPercentiles = []float64{50, 99}

// Figures returns a figure for each percentile, and says why for those that it cannot draw.
// There is neither if no flow has a size.
func (o Slowdown) Figures(study Study) (figures []Figure, omitted []string, err error) {
	picks, err := o.picks(study)
	if err != nil || len(picks) == 0 {
		return nil, nil, err
	}
	legend := study.legend()
	if n := len(picks) * len(study.Panels); n > maxPanels || len(legend) > MaxSeries {
		return nil, []string{fmt.Sprintf("Slowdown by size is not drawn: it would have %d panels and %d curves, and the most are %d and %d. "+
			"Choose with --flows and --curves, or sweep fewer values.", n, len(legend), maxPanels, MaxSeries)}, nil
	}
	percentiles := o.Percentiles
	if len(percentiles) == 0 {
		percentiles = defaultPercentiles
	}
	// readings is by panel, and then by pick.
	readings := make([][]*reading, len(study.Panels))
	for i, panel := range study.Panels {
		if readings[i], err = o.read(panel, picks, percentiles); err != nil {
			return nil, nil, err
		}
	}
	unlike, err := differences(study, readings)
	if err != nil {
		return nil, nil, err
	}
	for which, percentile := range percentiles {
		p := &panels{keys: study.Keys, percentile: percentile, legend: legend, perRow: len(study.Panels), x: o.X, y: o.Y}
		for row, pick := range picks {
			for i, panel := range study.Panels {
				p.all = append(p.all, drawnPanel{Panel: panel, pick: pick, points: readings[i][row].points[which]})
			}
		}
		name := "p" + strconv.FormatFloat(percentile, 'f', -1, 64)
		if p.count(func(b binPoint) bool { return b.value > 0 }) == 0 {
			omitted = append(omitted, fmt.Sprintf("Slowdown by size is not drawn for %s, which needs %d flows in a bin, where the fullest has %d. Add flows or seeds.",
				name, FlowsFor(percentile), p.fullest()))
			continue
		}
		if err := p.fitAxes(); err != nil {
			return nil, nil, err
		}
		figures = append(figures, Figure{
			Name: "slowdown-by-size-" + name, Title: "Slowdown by size, " + name, Caption: strings.Join(append(o.method(study, p), unlike...), " "),
			X: Axis{Label: "Flow size (bytes)"}, Y: Axis{Label: name + " FCT slowdown"}, panels: p,
		})
	}
	return figures, omitted, nil
}

func (s Study) eachCurve(visit func(Curve)) {
	for _, panel := range s.Panels {
		for _, curve := range panel.Curves {
			visit(curve)
		}
	}
}

// legend has a Series, without points, for each label of a curve that has runs.
func (s Study) legend() (legend []Series) {
	var transports []string
	s.eachCurve(func(c Curve) {
		if len(c.Runs) > 0 && !slices.ContainsFunc(legend, func(s Series) bool { return s.Label == c.Label }) {
			legend, transports = append(legend, Series{Label: c.Label, Shape: Markers}), append(transports, c.Runs[0].Summary.Transport)
		}
	})
	for i, style := range Styles(transports) {
		legend[i].Style = style
	}
	return legend
}

// A pick is the labels whose flows one row of panels shows. It is empty for all flows.
type pick []string

func (p pick) takes(label string) bool { return len(p) == 0 || slices.Contains(p, label) }

func (o Slowdown) picks(study Study) (picks []pick, err error) {
	var labels []string
	sized, unlabelled := false, false
	study.eachCurve(func(c Curve) {
		for _, run := range c.Runs {
			s := &run.Summary
			sized, unlabelled = sized || s.Flows.Finished+s.Flows.Unfinished > 0, unlabelled || len(s.ByLabel) == 0
			for _, group := range s.ByLabel {
				if group.Flows.Finished+group.Flows.Unfinished > 0 && !slices.Contains(labels, group.Label) {
					labels = append(labels, group.Label)
				}
			}
		}
	})
	switch {
	case !sized:
		return nil, nil
	case len(o.Flows) > 0 && unlabelled:
		return nil, fmt.Errorf("--flows %s: an earlier tinyq saved these runs without labels; run them again", o.Flows[0])
	case len(o.Flows) == 0 && (unlabelled || len(labels) < 2):
		return []pick{nil}, nil
	}
	items := o.Flows
	if len(items) == 0 {
		items = labels
	}
	for _, item := range items {
		p := pick{item}
		if !slices.Contains(labels, item) {
			p = strings.Split(item, ",")
		}
		for _, label := range p {
			if !slices.Contains(labels, label) {
				return nil, fmt.Errorf("--flows %s: no flow with a size has the label %q; the labels are %q", item, label, labels)
			}
		}
		picks = append(picks, p)
	}
	return picks, nil
}

type sizedFlow struct {
	ID        int     `csv:"id"`
	Src       string  `csv:"src"`
	Dst       string  `csv:"dst"`
	Size      int64   `csv:"size_bytes"`
	StartUs   float64 `csv:"start_us"`
	IdealUs   float64 `csv:"ideal_us"`
	Slowdown  float64 `csv:"slowdown"`
	Status    string  `csv:"status"`
	Label     string  `csv:"label"`
	Transport string  `csv:"transport"`
}

func (o Slowdown) from(run *results.Run) float64 {
	if o.From != nil {
		return o.From.Micros()
	}
	return run.Summary.WarmupUs
}

// eachFlow streams a run's flows that have a size and start in the chosen time, once for each pick that takes them.
func (o Slowdown) eachFlow(run *results.Run, picks []pick, visit func(row int, f sizedFlow)) error {
	from, until := o.from(run), math.Inf(1)
	if o.Until != nil {
		until = o.Until.Micros()
	}
	return results.EachFlow(run, func(f sizedFlow) bool {
		for row, pick := range picks {
			if f.Size > 0 && from <= f.StartUs && f.StartUs <= until && pick.takes(f.Label) {
				visit(row, f)
			}
		}
		return true
	})
}

// A reading is what one panel shows of one pick's flows.
type reading struct {
	sizes histogram
	// tallies is by curve, and points by percentile, curve and bin.
	tallies []tally
	points  [][][]binPoint
}

type tally struct {
	flows, unfinished int
	// identity is equal for curves that have the same flows, in whatever order they finished.
	identity   uint64
	transports map[string]bool
}

var identitySeed = maphash.MakeSeed()

func (t *tally) add(f sizedFlow) {
	if t.flows++; f.Status != results.Finished {
		t.unfinished++
	}
	if t.transports == nil {
		t.transports = map[string]bool{}
	}
	t.transports[f.Transport] = true
	t.identity += maphash.Comparable(identitySeed, sizedFlow{ID: f.ID, Src: f.Src, Dst: f.Dst, Size: f.Size, StartUs: f.StartUs})
}

// read goes through a panel's flows twice, for the bins that its curves share and then for the slowdowns, and so holds none.
func (o Slowdown) read(panel Panel, picks []pick, percentiles []float64) ([]*reading, error) {
	readings := make([]*reading, len(picks))
	for row := range readings {
		readings[row] = &reading{tallies: make([]tally, len(panel.Curves)), points: make([][][]binPoint, len(percentiles))}
	}
	for i, curve := range panel.Curves {
		for _, run := range curve.Runs {
			err := o.eachFlow(run, picks, func(row int, f sizedFlow) {
				readings[row].sizes.add(float64(f.Size))
				readings[row].tallies[i].add(f)
			})
			if err != nil {
				return nil, err
			}
		}
	}
	for _, curve := range panel.Curves {
		// binnings is by pick and percentile.
		binnings := make([][]binning, len(picks))
		for row, r := range readings {
			for _, percentile := range percentiles {
				binnings[row] = append(binnings[row], newBinning(o.edges(r, percentile), len(curve.Runs)))
			}
		}
		for seed, run := range curve.Runs {
			err := o.eachFlow(run, picks, func(row int, f sizedFlow) {
				if f.Status != results.Finished {
					f.Slowdown = max(1, (run.Summary.EndUs-f.StartUs)/f.IdealUs)
				}
				for _, b := range binnings[row] {
					b.add(seed, f)
				}
			})
			if err != nil {
				return nil, err
			}
		}
		for row, r := range readings {
			for which, b := range binnings[row] {
				r.points[which] = append(r.points[which], b.points(percentiles[which]))
			}
		}
	}
	return readings, nil
}

// edges returns the largest size of each bin. Equal bins are few enough for the percentile of every curve that has the flows for one.
func (o Slowdown) edges(r *reading, percentile float64) []float64 {
	if len(o.Edges) > 0 {
		return append(slices.Clone(o.Edges), math.Inf(1))
	}
	need, fewest := FlowsFor(percentile), r.sizes.count
	for _, t := range r.tallies {
		if t.flows >= need {
			fewest = min(fewest, t.flows)
		}
	}
	return equalBins(&r.sizes, cmp.Or(o.Bins, DefaultBins), (need*r.sizes.count+fewest-1)/max(fewest, 1))
}

// A binning sorts one curve's flows by size.
type binning struct {
	edges []float64
	sizes []histogram
	bins  []sizeBin
}

func newBinning(edges []float64, seeds int) binning {
	b := binning{edges, make([]histogram, len(edges)), make([]sizeBin, len(edges))}
	for i := range b.bins {
		b.bins[i].seeds = make([]sample, seeds)
	}
	return b
}

func (b binning) add(seed int, f sizedFlow) {
	i, _ := slices.BinarySearch(b.edges, float64(f.Size))
	b.sizes[i].add(float64(f.Size))
	b.bins[i].pooled.add(f.Slowdown, f.Status == results.Finished)
	b.bins[i].seeds[seed].add(f.Slowdown, f.Status == results.Finished)
}

// points leaves out the empty bins.
func (b binning) points(percentile float64) (points []binPoint) {
	above := 0.0
	for i, edge := range b.edges {
		if sizes := &b.sizes[i]; sizes.count > 0 {
			p := b.bins[i].point(percentile)
			p.above, p.upTo, p.size, p.mixed = above, edge, sizes.percentile(50), len(sizes.buckets) > 1
			points = append(points, p)
		}
		above = edge
	}
	return points
}
