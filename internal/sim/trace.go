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
	"github.com/tinyq/tinyq/internal/device/counters"
	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/tofino"
	"github.com/tinyq/tinyq/units"
)

// traces writes the variables of the flows that a scenario's measure section asks for, as they change.
type traces struct {
	latest map[traceKey]float64
	table  *results.Table[results.TraceSample]
}

type traceKey struct {
	flow int
	name string
}

// A traced is a variable's value after a packet, whether or not it has changed.
type traced = results.TraceSample

// Traced implements host.Observer.
func (h *hostNode) Traced(e *host.End, now units.Time, name string, value float64) {
	if e.Role == host.Receiver {
		name = "receiver_" + name
	}
	h.shard.notes.traced = append(h.shard.notes.traced, traced{Flow: e.Spec.ID, TimeUs: now.Micros(), Name: name, Value: value})
}

// write takes one epoch's values.
func (t *traces) write(samples []traced) {
	slices.SortStableFunc(samples, func(a, b traced) int {
		return cmp.Or(cmp.Compare(a.TimeUs, b.TimeUs), a.Flow-b.Flow, cmp.Compare(a.Name, b.Name))
	})
	for _, sample := range samples {
		key := traceKey{sample.Flow, sample.Name}
		if old, seen := t.latest[key]; !seen || old != sample.Value {
			t.latest[key] = sample.Value
			_ = t.table.Add(sample) // Close reports it
		}
	}
}

func (s *simulation) saveTraces() (err error) {
	if table := s.clerk.traces.table; table != nil {
		err = table.Close()
	}
	var samples []results.StateSample
	for i := range s.switches {
		samples = append(samples, s.switches[i].sampler.samples...)
	}
	if len(samples) > 0 {
		slices.SortStableFunc(samples, func(a, b results.StateSample) int { return cmp.Compare(a.Cell, b.Cell) })
		err = errors.Join(err, results.WriteTable(filepath.Join(s.recorder.Dir(), results.StateFile), samples))
	}
	return err
}

// A sampler reads a switch's counters when the warm-up ends, and its watched cells at each step.
type sampler struct {
	cells   []cell
	next    units.Time
	samples []results.StateSample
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
		s.shards[0].scheduleSample(&s.switches[i], -1)
	}
	if len(scenario.Measure.Flows) > 0 {
		s.clerk.traces.latest = map[traceKey]float64{}
		s.clerk.traces.table, err = results.CreateTable[results.TraceSample](filepath.Join(s.recorder.Dir(), results.TraceFile))
	}
	return err
}

func (s *shard) scheduleSample(d *switchNode, now units.Time) {
	at := units.Never
	if warmup := s.sim.setup.Scenario.Warmup; warmup > max(now, 0) {
		at = warmup
	}
	if len(d.sampler.cells) > 0 {
		at = min(at, d.sampler.next)
	}
	if at != units.Never {
		s.calendar.add(event{at: at, node: d.node, rank: rankSample})
	}
}

func (s *shard) sample(d *switchNode, now units.Time) {
	scenario := s.sim.setup.Scenario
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
			d.sampler.samples = append(d.sampler.samples, sample)
		}
		// With no end in sight, the step grows with the run.
		d.sampler.next += cmp.Or(scenario.Measure.Interval, max(scenario.Duration/512, now/512, units.Microsecond))
	}
	s.scheduleSample(d, now)
}

// readCounters returns each port's counters, which are nil if the program keeps none.
func (s *shard) readCounters(d *switchNode) func(number int) *controller.PortCounters {
	e := s.sim.setup
	counters, err := portCounters(e, d)
	s.fail(d.node, err)
	return func(number int) *controller.PortCounters {
		c := counters[number]
		if e.Chip != nil {
			c, err = tofino.TwinCounters(e.Features, d.Pipeline.Counter, number)
			s.fail(d.node, err)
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
	queues, err := counters.Queues(s.setup.ProgramOf(int(d.node)-len(s.hosts)).Info, number, len(meters), d.Pipeline.Counter)
	s.failure = cmp.Or(s.failure, err)
	for i, c := range queues {
		meters[i].Marks, meters[i].Drops = &c.Marks, &c.Drops
	}
}
