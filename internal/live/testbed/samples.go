package testbed

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/tinyq/tinyq/codegen"
	"github.com/tinyq/tinyq/internal/experiment"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/tofino"
)

// switchSamples are what a Tofino's sampler wrote.
type switchSamples struct {
	path  string
	chip  tofino.Chip
	ports map[int][]tofino.Sample // by number, each in order of time
}

// readSamples returns the samples of each of the experiment's switches in turn, or nothing for no files.
func readSamples(paths []string, e *experiment.Experiment, slowdown float64) ([]*switchSamples, error) {
	if len(paths) == 0 {
		return nil, nil
	}
	all := make([]*switchSamples, len(e.Switches))
	for _, path := range paths {
		rows, err := results.ReadTable[tofino.Sample](path)
		if err != nil {
			return nil, err
		}
		if len(rows) == 0 || rows[0].UnixUs == 0 {
			return nil, fmt.Errorf("%s is not a run's folder, and holds no samples from a script SWITCH.sample.py", path)
		}
		node, known := e.Network.Find(rows[0].Switch)
		index := node - e.Network.Hosts
		switch {
		case !known || index < 0:
			return nil, fmt.Errorf("%s is from switch %q, which the hosts' scenario lacks", path, rows[0].Switch)
		case all[index] != nil:
			return nil, fmt.Errorf("%s and %s are both from %s; name each switch's samples once", all[index].path, path, rows[0].Switch)
		case rows[0].Slowdown != slowdown:
			return nil, fmt.Errorf("%s was generated with --slowdown %v, but the hosts ran with %v; give both the same", rows[0].Switch, rows[0].Slowdown, slowdown)
		}
		if all[index], err = sortSamples(path, rows); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	for i, sw := range e.Switches {
		if all[i] == nil {
			return nil, fmt.Errorf("there are no samples from %s; name every switch's, or none", sw.Name)
		}
		for _, port := range sw.Ports {
			if len(all[i].ports[port.Number]) < 2 {
				return nil, fmt.Errorf("%s does not follow port %d; generate the scripts from the hosts' scenario", all[i].path, port.Number)
			}
		}
	}
	return all, nil
}

func sortSamples(path string, rows []tofino.Sample) (s *switchSamples, err error) {
	s = &switchSamples{path: path, ports: map[int][]tofino.Sample{}}
	if s.chip, err = tofino.ChipFor(codegen.Target(rows[0].Target)); err != nil {
		return nil, err
	}
	for i, row := range rows {
		if earlier := s.ports[row.Port]; len(earlier) > 0 && !row.Follows(&earlier[len(earlier)-1]) {
			return nil, fmt.Errorf("on line %d a count or the time goes back, so the switch was reset or its clock was moved; run again", i+2)
		}
		s.ports[row.Port] = append(s.ports[row.Port], row)
	}
	return s, nil
}

// A span is a stretch of real time, in Unix microseconds.
type span struct{ from, to int64 }

// dataIn returns the share of the switch's data that it sent within a span, and when it sent the first.
// The hosts' small datagrams to each other, which go on before and after a run, do not count.
func (s *switchSamples) dataIn(run span) (share float64, first int64) {
	const smallFrame = 512
	var inside, all int64
	for _, number := range slices.Sorted(maps.Keys(s.ports)) {
		for i, now := range s.ports[number][1:] {
			before := &s.ports[number][i]
			data := max(0, now.Octets-before.Octets-smallFrame*(now.Frames-before.Frames))
			if middle := (before.UnixUs + now.UnixUs) / 2; data > 0 && (first == 0 || middle < first) {
				first = middle
			}
			if all += data; now.UnixUs >= run.from && before.UnixUs <= run.to {
				inside += data
			}
		}
	}
	if all == 0 {
		return 1, 0
	}
	return float64(inside) / float64(all), first
}

// align returns the run's span on the switch's clock. If that clock is not the hosts', it goes by
// the switch's first data, which left at about firstStart on theirs, and returns a warning.
func (s *switchSamples) align(run span, firstStart int64) (_ span, warning string, err error) {
	if share, first := s.dataIn(run); share < 0.99 {
		ahead := first - firstStart
		run = span{run.from + ahead, run.to + ahead}
		if share, _ = s.dataIn(run); share < 0.95 {
			return run, "", fmt.Errorf("%s holds other traffic than this run's; sample one run at a time, with the switch's clock set to the hosts'", s.path)
		}
		warning = fmt.Sprintf("the traffic in %s is %v off the hosts' run, and was moved to start with it; check that it is from this run, and set the switch's clock to the hosts'",
			s.path, (time.Duration(ahead) * time.Microsecond).Round(time.Millisecond))
	}
	for _, samples := range s.ports {
		if samples[0].UnixUs > run.from || samples[len(samples)-1].UnixUs < run.to {
			return run, "", fmt.Errorf("%s covers only part of the run; start the sampler before the hosts, and let it end by itself", s.path)
		}
	}
	return run, warning, nil
}
