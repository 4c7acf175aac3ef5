package report

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"github.com/tinyq/tinyq/internal/results"
)

// maxTraces bounds the figures from each of trace.csv and state.csv.
const maxTraces = 12

// unitSuffixes turn a name such as rtt_us into an axis's label. A newline is added to the name so that only its end matches.
var unitSuffixes = strings.NewReplacer(
	"_us\n", " (µs)", "_gbps\n", " (Gb/s)", "_packets\n", " (packets)", "_bytes\n", " (bytes)", "\n", "",
)

// traceSet gathers series into one figure for each variable, in the order they appear.
type traceSet struct {
	time      timeline
	variables []*variable
	byName    map[string]*variable
}

type variable struct {
	name    string
	labels  []string
	series  map[string]*outline
	crowded bool
}

func (t *traceSet) add(name, label string, micros, value float64) {
	v := t.byName[name]
	if v == nil {
		v = &variable{name: name, series: map[string]*outline{}}
		t.byName[name], t.variables = v, append(t.variables, v)
	}
	if v.series[label] == nil {
		if v.crowded = len(v.labels) == len(palette); v.crowded {
			return
		}
		v.series[label], v.labels = &outline{timeline: t.time}, append(v.labels, label)
	}
	v.series[label].add(micros, value)
}

func (t *traceSet) figures(kind, file string) (figures []Figure) {
	for _, v := range t.variables[:min(len(t.variables), maxTraces)] {
		f := Figure{Name: kind + "-" + v.name, Title: v.name, X: t.time.axis(), Y: Axis{Label: unitSuffixes.Replace(v.name + "\n")}, Caption: "From " + file + "."}
		if v.crowded || len(t.variables) > maxTraces {
			f.Caption = "From " + file + ", which holds more than is drawn."
		}
		for i, label := range v.labels {
			f.add(Series{Label: label, Shape: Steps, Style: i, Points: v.series[label].points()})
		}
		figures = append(figures, f)
	}
	return figures
}

func traceFigures(runs []*source) ([]Figure, error) {
	flows := traceSet{time: timelineOf(runs...), byName: map[string]*variable{}}
	cells := traceSet{time: flows.time, byName: map[string]*variable{}}
	for _, run := range runs {
		labels := map[int]string{}
		traceErr := results.EachRow(run.path(results.TraceFile), func(s results.TraceSample) bool {
			if labels[s.Flow] == "" {
				labels[s.Flow] = fmt.Sprintf("%s, flow %d", run.Label, s.Flow)
			}
			flows.add(s.Name, labels[s.Flow], s.TimeUs, s.Value)
			return true
		})
		stateErr := results.EachRow(run.path(results.StateFile), func(s results.StateSample) bool {
			if s.Bytes != nil {
				s.Cell += " (packets)"
			}
			cells.add(s.Cell, run.Label, s.TimeUs, float64(s.Value))
			return true
		})
		for _, err := range []error{traceErr, stateErr} {
			if err != nil && !errors.Is(err, fs.ErrNotExist) {
				return nil, err
			}
		}
	}
	return append(flows.figures("trace", results.TraceFile), cells.figures("state", results.StateFile)...), nil
}
