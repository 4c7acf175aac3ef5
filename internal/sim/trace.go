package sim

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/tofino"
	"github.com/tinyq/tinyq/units"
)

// traces holds the detail that a scenario's measure section asks for.
type traces struct {
	flows   []results.TraceSample // of the current epoch
	latest  map[traceKey]float64
	table   *results.Table[results.TraceSample]
	samples []results.StateSample
}

type traceKey struct {
	flow int
	name string
}

// Traced implements host.Observer.
func (s *simulation) Traced(e *host.End, now units.Time, name string, value float64) {
	if e.Role == host.Receiver {
		name = "receiver_" + name
	}
	t, key := &s.traces, traceKey{e.Spec.ID, name}
	if old, seen := t.latest[key]; !seen || old != value {
		t.latest[key] = value
		t.flows = append(t.flows, results.TraceSample{Flow: key.flow, TimeUs: now.Micros(), Name: name, Value: value})
	}
}

func (t *traces) flush() {
	slices.SortStableFunc(t.flows, func(a, b results.TraceSample) int {
		return cmp.Or(cmp.Compare(a.TimeUs, b.TimeUs), a.Flow-b.Flow, cmp.Compare(a.Name, b.Name))
	})
	for _, sample := range t.flows {
		_ = t.table.Add(sample) // Close reports it
	}
	t.flows = t.flows[:0]
}

func (t *traces) save(dir string) (err error) {
	if t.table != nil {
		err = t.table.Close()
	}
	if len(t.samples) > 0 {
		slices.SortStableFunc(t.samples, func(a, b results.StateSample) int { return cmp.Compare(a.Cell, b.Cell) })
		err = errors.Join(err, results.WriteTable(filepath.Join(dir, results.StateFile), t.samples))
	}
	return err
}

// A sampler reads a switch's counters when the warm-up ends, and its watched cells at each step.
type sampler struct {
	cells []cell
	next  units.Time
}

type cell struct {
	label, name string
	index       int
	counter     bool
}

func (c cell) read(d *switchNode) (sample results.StateSample, err error) {
	sample.Cell = c.label
	if !c.counter {
		sample.Value, err = d.Pipeline.Register(c.name, c.index)
		return sample, err
	}
	sample.Bytes = new(uint64)
	sample.Value, *sample.Bytes, err = d.Pipeline.Counter(c.name, c.index)
	return sample, err
}

func (s *simulation) setUpTraces() (err error) {
	scenario, net := s.setup.Scenario, s.setup.Network
	for _, kind := range []struct {
		key    string
		labels []string
	}{{"registers", scenario.Measure.Registers}, {"counters", scenario.Measure.Counters}} {
		for i, label := range kind.labels {
			key, parts := fmt.Sprintf("measure.%s.%d", kind.key, i), strings.Split(label, "/")
			node, known := net.Find(parts[0])
			index, err := strconv.Atoi(parts[len(parts)-1])
			if len(parts) != 3 || !known || net.IsHost(node) || err != nil {
				return scenario.Errorf(key, "%q names no cell of a switch; write SWITCH/NAME/INDEX, such as %s/NAME/1", label, net.Switches()[0].Name)
			}
			d, c := &s.switches[node-net.Hosts], cell{label, parts[1], index, kind.key == "counters"}
			if _, err := c.read(d); err != nil {
				return scenario.Errorf(key, "%v", err)
			}
			d.sampler.cells = append(d.sampler.cells, c)
		}
	}
	for i := range s.switches {
		s.scheduleSample(&s.switches[i], -1)
	}
	if len(scenario.Measure.Flows) > 0 {
		s.traces.latest = map[traceKey]float64{}
		s.traces.table, err = results.CreateTable[results.TraceSample](filepath.Join(s.recorder.Dir(), results.TraceFile))
	}
	return err
}

func (s *simulation) scheduleSample(d *switchNode, now units.Time) {
	at := units.Never
	if warmup := s.setup.Scenario.Warmup; warmup > max(now, 0) {
		at = warmup
	}
	if len(d.sampler.cells) > 0 {
		at = min(at, d.sampler.next)
	}
	if at != units.Never {
		s.calendar.add(event{at: at, node: d.node, rank: rankSample})
	}
}

func (s *simulation) sample(d *switchNode, now units.Time) {
	scenario := s.setup.Scenario
	if now == scenario.Warmup {
		counters := s.readCounters(d)
		for number := range d.ports {
			d.ports[number].meter.AtWarmup = counters(number)
		}
	}
	if now == d.sampler.next {
		for _, c := range d.sampler.cells {
			sample, _ := c.read(d) // it was checked at the start
			sample.TimeUs = now.Micros()
			s.traces.samples = append(s.traces.samples, sample)
		}
		// With no end in sight, the step grows with the run.
		d.sampler.next += cmp.Or(scenario.Measure.Interval, max(scenario.Duration/512, now/512, units.Microsecond))
	}
	s.scheduleSample(d, now)
}

// readCounters returns each port's counters, which are nil if the program keeps none.
func (s *simulation) readCounters(d *switchNode) func(number int) *controller.PortCounters {
	counters, err := controller.ReadCounters(s.setup.ProgramOf(int(d.node)-len(s.hosts)).Info, d.runtime.Read)
	s.failure = cmp.Or(s.failure, err)
	return func(number int) *controller.PortCounters {
		c := counters[number]
		if s.setup.Chip != nil {
			c, err = tofino.TwinCounters(s.setup.Features, d.Pipeline.Counter, number)
			s.failure = cmp.Or(s.failure, err)
		} else if counters == nil {
			return nil
		}
		if tail := d.ports[number].tailDrops; tail != nil {
			c.BufferDrops, c.DataDrops = c.BufferDrops+tail.BufferDrops, c.DataDrops+tail.BufferDrops
			c.UnscheduledDrops, c.CreditDrops = c.UnscheduledDrops+tail.UnscheduledDrops, c.CreditDrops+tail.CreditDrops
		}
		return &c
	}
}

// readQueueCounters gives a port's queue meters their marks and drops, if the program counts them.
func (s *simulation) readQueueCounters(d *switchNode, number int) {
	meters := d.ports[number].queues
	if meters == nil {
		return
	}
	counters, err := controller.ReadQueueCounters(s.setup.ProgramOf(int(d.node)-len(s.hosts)).Info, d.runtime.Read, number, len(meters))
	s.failure = cmp.Or(s.failure, err)
	for i, c := range counters {
		meters[i].Marks, meters[i].Drops = &c.Marks, &c.Drops
	}
}
