package report

import (
	"bytes"
	"encoding/csv"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/results"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// savedRun writes a folder that has every file, with name wherever a user's text can go.
func savedRun(t testing.TB, name string, finished int) *results.Run {
	t.Helper()
	run := &results.Run{Dir: t.TempDir(), Info: results.RunInfo{Warnings: []string{name}}, Summary: results.Summary{
		Name: name, Transport: name, EndUs: 5000, Bottleneck: results.Bottleneck{Port: name},
		Flows: results.FlowCounts{Total: finished + 2, Finished: finished, Long: 1, Unfinished: 1},
	}}
	path := func(file string) string { return filepath.Join(run.Dir, file) }
	flows, err := results.CreateTable[results.Flow](path(results.FlowsFile))
	must(t, err)
	random := rand.New(rand.NewPCG(1, 2))
	for id := range finished {
		size, slowdown := math.Pow(10, 1+8*random.Float64()), 1+5*random.ExpFloat64()
		must(t, flows.Add(results.Flow{ID: id, Size: new(int64(size)), FCTUs: new(slowdown * (10 + size/1250)), Slowdown: &slowdown, Status: results.Finished}))
	}
	must(t, errors.Join(
		flows.Add(results.Flow{ID: finished, GoodputGbps: new(4.5), Status: results.Long}),
		flows.Add(results.Flow{ID: finished + 1, Src: name, Size: new(int64(9)), Status: "gave up"}),
		flows.Close(),
		results.WriteTable(path(results.PortsFile), []results.Port{{
			Name: name, Switch: name, Peer: name + "'s peer", RateGbps: 10, Buffer: 153800,
			Utilization: new(0.95), QueueMean: new(3076.0), Marks: new(uint64(7)), DataDrops: new(uint64(2)),
		}}),
		results.WriteTable(path(results.QueueFile), []results.QueueSample{
			{Port: name, Mean: 1538, Max: 3076}, {Port: name, TimeUs: 2500, Mean: 4614, Max: 6152}, {Port: "other", Mean: 1e6},
		}),
		results.WriteTable(path(results.QueueCDFFile), []results.QueueShare{{Port: name, Share: 0.25}, {Port: name, Bytes: 6152, Share: 1}}),
		results.WriteTable(path(results.ThroughputFile), []results.ThroughputSample{{Flow: finished + 1, Gbps: 9}, {Flow: finished + 1, TimeUs: 2500, Gbps: 9}, {Flow: finished, Gbps: 4}, {Flow: finished, TimeUs: 2500, Gbps: 5}}),
		results.WriteTable(path(results.MarkingFile), []results.MarkingPoint{
			{Curve: "installed", QueueBytes: 1538, Probability: 0.1}, {Curve: "installed", QueueBytes: 15380, Probability: 1},
			{Curve: "ideal", QueueBytes: 3076, Probability: 0.08}, {Curve: "ideal", QueueBytes: 153800, Probability: 0.2},
		}),
		results.WriteTable(path(results.TraceFile), []results.TraceSample{{Name: name, Value: 1}, {Name: "rtt_us", TimeUs: 10, Value: 100}}),
		results.WriteTable(path(results.StateFile), []results.StateSample{{Cell: name, Value: 3}}),
	))
	return run
}

func pageOf(t testing.TB, runs ...*results.Run) (*Page, string) {
	t.Helper()
	page, err := Build(runs[0].Summary.Name, Group{Title: runs[0].Summary.Name, Runs: Labelled(runs...)})
	must(t, err)
	var html strings.Builder
	must(t, page.WriteHTML(&html))
	return page, html.String()
}

func TestFiguresHoldTheRunsValues(t *testing.T) {
	page, _ := pageOf(t, savedRun(t, "a", 10), savedRun(t, "b", 10))
	want := map[string]string{
		"queue":        "series,Time (ms),Queue (packets of 1538 B)\n\"a, a\",0,1\n\"a, a\",2.5,3\n\"b, b\",0,1\n\"b, b\",2.5,3\n",
		"queue-cdf":    "\"a, a\",0,0.25\n\"a, a\",4,1\n",
		"throughput-b": "(Gb/s)\nflow 10,0,4\nflow 10,2.5,5\n",
		"goodput":      "a,10,4.5\nb,10,4.5\n",
		"marks":        "a,a,7\nb,b,7\n",
		"drops":        "a,a,2\nb,b,2\n",
		"marking":      "a,0,0\na,1,0.1\na,10,1\na,100,1\n",
		"red-fit":      "a,1,0.1\na,10,0.1\n\"a, ideal\",2,0.08\nb,",
		"topology-a":   "a,a's peer,0.95,3076\n",
		"trace-rtt-us": "rtt (µs)\n\"a, flow 0\",0.01,100\n",
		"state-b":      "b,0,3\n",
		"fct-p99":      "Flow size (bytes)",
	}
	for _, f := range page.sections[0].Figures {
		if got := string(f.CSV()); !strings.Contains(got, want[f.Name]) {
			t.Errorf("%s.csv is\n%s\nwithout\n%s", f.Name, got, want[f.Name])
		}
		delete(want, f.Name)
	}
	if len(want) > 0 {
		t.Errorf("figures are missing: %v", want)
	}
}

func TestShortFlowsShowTheirOwnRate(t *testing.T) {
	const warning = "shorter than a step"
	run := savedRun(t, "a", 0)
	if _, html := pageOf(t, run); strings.Contains(html, warning) {
		t.Error("a flow that sends throughout is called short")
	}
	must(t, errors.Join(
		results.WriteTable(filepath.Join(run.Dir, results.FlowsFile), []results.Flow{
			{Size: new(int64(25000)), FCTUs: new(100.0), Slowdown: new(2.0), Status: results.Finished},
			{Size: new(int64(25000)), FCTUs: new(50.0), Slowdown: new(1.0), Status: results.Finished},
		}),
		results.WriteTable(filepath.Join(run.Dir, results.ThroughputFile), []results.ThroughputSample{{Gbps: 0.08}, {TimeUs: 2500}}),
	))
	page, html := pageOf(t, run)
	figures := page.sections[0].Figures
	rates := figures[slices.IndexFunc(figures, func(f Figure) bool { return f.Name == "goodput-cdf" })]
	if got := string(rates.CSV()); !strings.HasSuffix(got, "a,2,0.5\na,4,1\n") || !strings.Contains(html, warning) {
		t.Errorf("warned: %t; the rates are\n%s", strings.Contains(html, warning), got)
	}
}

func TestPageSaysWhatWentWrong(t *testing.T) {
	run := savedRun(t, "a", 1)
	run.Summary.Partial, run.Info.Failure, run.Info.Warnings = true, "interrupted", []string{"fell behind"}
	_, html := pageOf(t, run)
	for _, want := range []string{"a is PARTIAL: interrupted", "a: fell behind", "1 of 3 flows did not finish", "gave up"} {
		if !strings.Contains(html, want) {
			t.Errorf("the page does not say %q", want)
		}
	}
}

func TestNamesStayText(t *testing.T) {
	page, html := pageOf(t, savedRun(t, `<script>"&</svg><text `, 3), savedRun(t, "=1+1", 3), savedRun(t, "../\x01µ漢", 3))
	if n := strings.Count(html, "<script"); n != 1 || !strings.Contains(html, "&lt;script&gt;") {
		t.Errorf("the page has %d scripts; want its own, and the name escaped", n)
	}
	for _, f := range page.sections[0].Figures {
		if strings.ContainsAny(f.Name, `./<"`) {
			t.Errorf("%q is no safe name for a file", f.Name)
		}
		wellFormed(t, f)
		rows, err := csv.NewReader(bytes.NewReader(f.CSV())).ReadAll()
		must(t, err)
		for _, cell := range slices.Concat(rows...) {
			if strings.HasPrefix(cell, "=") {
				t.Errorf("%s.csv has the formula %q", f.Name, cell)
			}
		}
	}
}

func wellFormed(t *testing.T, f Figure) {
	t.Helper()
	svg := f.SVG()
	if strings.Contains(svg, "NaN") || strings.Contains(svg, "Inf") {
		t.Errorf("%s has a coordinate that is not a number", f.Name)
	}
	for decoder := xml.NewDecoder(strings.NewReader(svg)); ; {
		if _, err := decoder.Token(); errors.Is(err, io.EOF) {
			return
		} else if err != nil {
			t.Fatalf("%s.svg: %v", f.Name, err)
		}
	}
}

func TestAnyValuesCanBeDrawn(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	values := []float64{0, 0, 1, 1, 1 + 1e-15, -1, 1e-9, 1e19, math.NaN(), math.Inf(1)}
	pick := func() float64 { return values[random.IntN(len(values))] }
	for range 300 {
		f := Figure{X: Axis{Log: random.IntN(2) == 0}, Y: Axis{Log: random.IntN(2) == 0}}
		s := Series{Shape: Shape(random.IntN(int(Bars))), Style: random.IntN(MaxSeries)}
		for range 1 + random.IntN(3) {
			s.Points = append(s.Points, Point{X: pick(), Y: pick(), Below: float64(random.IntN(3)), Above: float64(random.IntN(3))})
		}
		if f.add(s); !f.empty() {
			wellFormed(t, f)
		}
	}
}

func TestExportWritesEachFormat(t *testing.T) {
	page, err := Build("", Group{Runs: Labelled(savedRun(t, "a", 3)), Topics: []Topic{Queue}})
	must(t, err)
	dir := t.TempDir()
	must(t, page.Export(dir))
	for name, start := range map[string]string{"queue.svg": "<svg ", "queue.pdf": "%PDF-", "queue-cdf.csv": "series,"} {
		if data, err := os.ReadFile(filepath.Join(dir, name)); !bytes.HasPrefix(data, []byte(start)) {
			t.Errorf("%s does not start with %q (%v)", name, start, err)
		}
	}
	if files, _ := os.ReadDir(dir); len(files) != 6 {
		t.Errorf("%d files; want two figures in three forms", len(files))
	}
}

func TestPageStaysSmall(t *testing.T) {
	_, html := pageOf(t, savedRun(t, "a", 100_000))
	if t.Logf("%d bytes", len(html)); len(html) > 5e6 {
		t.Error("the page for 100,000 flows is over 5 MB")
	}
}

func TestPercentileIsWithinOnePercent(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for _, n := range []int{1, 7, 100, 20000} {
		var h histogram
		values := make([]float64, n)
		for i := range values {
			values[i] = math.Exp(3 * random.NormFloat64())
			h.add(values[i])
		}
		slices.Sort(values)
		if got, want := h.p99(), values[(99*n+99)/100-1]; got < want || got > 1.01*want {
			t.Errorf("p99 of %d values is %g; want %g", n, got, want)
		}
	}
}

func TestThinningKeepsPeaks(t *testing.T) {
	o := outline{timeline: timeline{timeUnit: timeUnitFor(1), endUs: 1e5}}
	for i := range 100_000 {
		o.add(float64(i), map[int]float64{31337: 9, 77777: -9}[i])
	}
	points := o.points()
	if len(points) > 3*columns || !slices.Contains(points, Point{X: 31337, Y: 9}) || !slices.Contains(points, Point{X: 77777, Y: -9}) {
		t.Errorf("%d points, or a peak is lost", len(points))
	}
}

func TestOnlyReportsAreReplaceable(t *testing.T) {
	path := filepath.Join(t.TempDir(), "page.html")
	free := Replaceable(path)
	must(t, Write(path, "empty"))
	ours := Replaceable(path)
	must(t, os.WriteFile(path, []byte("<p>mine"), 0o666))
	if theirs := Replaceable(path); !free || !ours || theirs {
		t.Errorf("replaceable: a free path %v, a report %v, a user's file %v", free, ours, theirs)
	}
}

func BenchmarkMillionFlows(b *testing.B) {
	run := savedRun(b, "a", 1_000_000)
	for b.Loop() {
		must(b, Decorate(run))
	}
}
