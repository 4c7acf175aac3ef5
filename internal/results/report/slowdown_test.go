package report

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/units"
)

// runOf saves flows as a run that ends at 1000 µs, after a warm-up of 100.
func runOf(t *testing.T, transport string, flows []results.Flow) *results.Run {
	t.Helper()
	run := &results.Run{Dir: t.TempDir(), Summary: results.Summary{Transport: transport, WarmupUs: 100, EndUs: 1000}}
	run.Summary.Flows = results.FlowCounts{Total: len(flows), Finished: len(flows)}
	for _, f := range flows {
		if !slices.ContainsFunc(run.Summary.ByLabel, func(l results.LabelFigures) bool { return l.Label == f.Label }) {
			run.Summary.ByLabel = append(run.Summary.ByLabel, results.LabelFigures{Label: f.Label, GroupFigures: results.GroupFigures{Flows: results.FlowCounts{Finished: 1}}})
		}
	}
	must(t, results.WriteTable(filepath.Join(run.Dir, results.FlowsFile), flows))
	return run
}

func alike(n int, label string, size int64, startUs, slowdown float64) []results.Flow {
	return slices.Repeat([]results.Flow{{Label: label, Size: &size, StartUs: startUs, IdealUs: new(10.0), Slowdown: &slowdown, Status: results.Finished}}, n)
}

// drawn returns the first figure of one panel's curves, and its CSV by column.
func drawn(t *testing.T, o Slowdown, curves ...Curve) (Figure, map[string][]string) {
	t.Helper()
	figures, omitted, err := o.Figures(Study{Panels: []Panel{{Curves: curves}}})
	if must(t, err); len(figures) == 0 {
		t.Fatal(omitted)
	}
	wellFormed(t, figures[0])
	rows, err := csv.NewReader(bytes.NewReader(figures[0].CSV())).ReadAll()
	must(t, err)
	columns := map[string][]string{}
	for _, row := range rows[1:] {
		for i, name := range rows[0] {
			columns[name] = append(columns[name], row[i])
		}
	}
	return figures[0], columns
}

func wantColumns(t *testing.T, columns map[string][]string, want map[string]string) {
	t.Helper()
	for name, cells := range want {
		if got := strings.Join(columns[name], "|"); got != cells {
			t.Errorf("%s is %s; want %s", name, got, cells)
		}
	}
}

func TestSeedsArePooledInEqualBins(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	var all []results.Flow
	var curve Curve
	for seed := range 3 {
		var flows []results.Flow
		for range 2000 {
			flows = append(flows, alike(1, "a", int64(math.Pow(10, 2+5*random.Float64())), 200, 1+float64(1+seed)*random.ExpFloat64())...)
		}
		all, curve.Runs = append(all, flows...), append(curve.Runs, runOf(t, "dctcp", flows))
	}
	for percentile, bins := range map[float64]int{50: 20, 99: 11, 99.9: 1} {
		_, columns := drawn(t, Slowdown{Percentiles: []float64{percentile}, Bins: 20}, curve)
		if got := len(columns["flows"]); got < bins || got > bins+1 {
			t.Errorf("p%v has %d bins; want %d", percentile, got, bins)
		}
		for i := range columns["flows"] {
			cell := func(name string) float64 { x, _ := strconv.ParseFloat(columns[name][i], 64); return x }
			var own []float64
			for _, f := range all {
				if size := float64(*f.Size); cell("above_bytes") < size && size <= cell("up_to_bytes") {
					own = append(own, *f.Slowdown)
				}
			}
			slices.Sort(own)
			n, want := len(own), own[(len(own)*int(math.Round(10*percentile))+999)/1000-1]
			if got := cell("slowdown"); got < want-1e-5 || got > 1.01*want || !(cell("ci95_low") < got && got < cell("ci95_high")) {
				t.Errorf("p%v, bin %d: %v (%v to %v); want %v", percentile, i, got, cell("ci95_low"), cell("ci95_high"), want)
			}
			if int(cell("flows")) != n || n < FlowsFor(percentile) || i < bins-1 && math.Abs(float64(n*bins)/6000-1) > 0.1 {
				t.Errorf("p%v, bin %d says %v flows and holds %d", percentile, i, cell("flows"), n)
			}
		}
	}
}

// Each seed has a level of its own, as a run's bursts give it. Where those differ nearly as much as the flows do, three seeds
// seldom hold the worst level and their percentile is low, so the interval is known to cover only about 90%, as docs/reports.md says.
func TestBandCoversTheTruePercentile(t *testing.T) {
	const trials, seeds, within = 300, 3, 0.4
	for between, want := range map[float64]float64{0.1: 0.95, 0.3: 0.90} {
		random, truth, covered := rand.New(rand.NewPCG(9, 10)), math.Exp(2.326348*math.Hypot(between, within)), 0.0
		for range trials {
			bin := sizeBin{seeds: make([]sample, seeds)}
			for seed := range seeds {
				level := between * random.NormFloat64()
				for range 400 {
					slowdown := math.Exp(level + within*random.NormFloat64())
					bin.pooled.add(slowdown, true)
					bin.seeds[seed].add(slowdown, true)
				}
			}
			if p := bin.point(99); p.low <= truth && truth <= p.high {
				covered += 1.0 / trials
			}
		}
		if t.Logf("seeds that differ by %v: covered in %.3f of the trials", between, covered); math.Abs(covered-want) > 3*math.Sqrt(want*(1-want)/trials) {
			t.Errorf("want %v", want)
		}
	}
}

func TestTooFewFlowsAreCountedAndNotDrawn(t *testing.T) {
	curve := Curve{Runs: []*results.Run{runOf(t, "dctcp", slices.Concat(alike(500, "a", 1000, 200, 2), alike(499, "a", 1001, 200, 3)))}}
	f, columns := drawn(t, Slowdown{Percentiles: []float64{99}, Edges: []float64{1000}}, curve)
	wantColumns(t, columns, map[string]string{"flows": "500|499", "slowdown": "2|", "up_to_bytes": "1000|", "ci95_low": "|"})
	if !strings.Contains(f.Caption, "under 500 flows are left out (1 of 2)") {
		t.Error(f.Caption)
	}
	figures, omitted, err := Slowdown{Percentiles: []float64{99.9}}.Figures(Study{Panels: []Panel{{Curves: []Curve{curve}}}})
	if must(t, err); len(figures) > 0 || len(omitted) != 1 || !strings.Contains(omitted[0], "needs 5000 flows") {
		t.Errorf("%d figures of p99.9 from 999 flows; says %q", len(figures), omitted)
	}
}

func TestRunsOwnFiguresJoinClassesForAPercentile(t *testing.T) {
	page, _ := pageOf(t, savedRun(t, "few", 499), savedRun(t, "many", 2000))
	figures := page.sections[0].Figures
	f, total := figures[slices.IndexFunc(figures, func(f Figure) bool { return f.Name == "slowdown-p99" })], 0
	for _, row := range f.rows()[1:] {
		flows, _ := strconv.Atoi(row[3])
		if total += flows; row[0] != "many" || flows < 500 {
			t.Errorf("drew %q", row)
		}
	}
	if total != 2000 || !strings.Contains(f.Caption, "few has only 499") {
		t.Errorf("%d of 2000 flows are drawn. %s", total, f.Caption)
	}
}

func TestFlowsArePickedByLabelAndStart(t *testing.T) {
	curve := Curve{Runs: []*results.Run{runOf(t, "dctcp", slices.Concat(
		alike(100, "=web", 1000, 99, 50), alike(30, "=web", 1000, 100, 2), alike(40, "incast", 1000, 500, 7),
	))}}
	for _, c := range []struct {
		Slowdown
		label, flows, slowdown string
	}{
		{Slowdown{}, "'=web|incast", "30|40", "2|7"},
		{Slowdown{Flows: []string{"incast"}}, "incast", "40", "7"},
		{Slowdown{Flows: []string{"incast,=web"}}, "incast,=web", "70", "7"},
		{Slowdown{From: new(units.Time(0)), Until: new(499 * units.Microsecond)}, "'=web", "130", "50"},
	} {
		_, columns := drawn(t, c.Slowdown, curve)
		wantColumns(t, columns, map[string]string{"label": c.label, "flows": c.flows, "slowdown": c.slowdown})
	}
	if _, _, err := (Slowdown{Flows: []string{"wbe"}}).Figures(Study{Panels: []Panel{{Curves: []Curve{curve}}}}); err == nil {
		t.Error("an unknown label was taken")
	}
}

func TestUnfinishedFlowsNeverFlatter(t *testing.T) {
	// The slowest ten flows of a thousand have a slowdown of 9, and the next ten of 5.
	abandoning := func(n int) Curve {
		flows := slices.Concat(alike(10, "a", 1000, 600, 9), alike(10, "a", 1000, 600, 5), alike(980, "a", 1000, 600, 2))
		for i := range n {
			flows[i].Status, flows[i].Slowdown = "gave up", nil
		}
		return Curve{Label: fmt.Sprint("lost ", n), Runs: []*results.Run{runOf(t, "dctcp", flows)}}
	}
	f, columns := drawn(t, Slowdown{Percentiles: []float64{99}}, abandoning(0), abandoning(10), abandoning(20))
	wantColumns(t, columns, map[string]string{"slowdown": "5|5|40", "unfinished": "0|10|20", "lower_bound": "false|false|true"})
	if !strings.Contains(f.Caption, "lost 10 (10 of 1000); lost 20 (20 of 1000)") || !strings.Contains(f.SVG(), "at least") {
		t.Error("the figure hides them:", f.Caption)
	}
}

func TestCaptionSaysWhenFlowsOrSeedsDiffer(t *testing.T) {
	a := Curve{Label: "a", Runs: []*results.Run{runOf(t, "dctcp", alike(30, "a", 1000, 200, 2))}}
	b := Curve{Label: "b", Runs: []*results.Run{runOf(t, "hpcc", alike(30, "a", 1000, 201, 2))}, Missing: 2}
	f, _ := drawn(t, Slowdown{}, a, b)
	if !strings.Contains(f.Caption, "do not all have the same flows") || !strings.Contains(f.Caption, "no result: b (2 of 3)") {
		t.Error(f.Caption)
	}
}

func TestCaptionNamesAHiddenCurve(t *testing.T) {
	curve := func(label string, slowdown float64) Curve {
		return Curve{Label: label, Runs: []*results.Run{runOf(t, label, append(alike(30, "a", 10, 200, 2), alike(30, "a", 1000, 200, slowdown)...))}}
	}
	if f, _ := drawn(t, Slowdown{}, curve("a", 2), curve("b", 3), curve("c", 2)); strings.Count(f.Caption, "lies under") != 1 || !strings.Contains(f.Caption, "a lies under c") {
		t.Error(f.Caption)
	}
}

func TestTransportsKeepTheirLooks(t *testing.T) {
	names := []string{"mine", "yours"}
	for _, transport := range builtIn {
		names = append(names, transport.name)
	}
	lines := map[string]string{}
	for i, style := range Styles(names) {
		line := fmt.Sprint(lookOf(style).color, lookOf(style).dashes)
		if other, taken := lines[line]; taken {
			t.Errorf("%s has the line of %s", names[i], other)
		}
		if lines[line] = names[i]; i >= 2 && Styles([]string{"other", names[i]})[1] != style {
			t.Errorf("%s looks different in another figure", names[i])
		}
	}
	for _, transports := range [][]string{slices.Repeat([]string{"homa"}, MaxSeries), slices.Repeat([]string{"homa", "dctcp"}, 8)} {
		if styles := Styles(transports); len(slices.Compact(slices.Sorted(slices.Values(styles)))) != len(styles) {
			t.Errorf("series of one transport share a style: %v", styles)
		}
	}
	a, b := savedRun(t, "hpcc", 3), savedRun(t, "homa", 3)
	for _, runs := range [][]*results.Run{{a, b}, {b, a}} {
		page, _ := pageOf(t, runs...)
		if got := page.sections[0].Figures[0].Series[slices.Index(runs, a)].Style; got != Styles([]string{"hpcc"})[0] {
			t.Errorf("a run of hpcc has the style %d", got)
		}
	}
}
