package testbed

import (
	"fmt"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/base/notes"
	"github.com/tinyq/tinyq/internal/results/measure"
	"github.com/tinyq/tinyq/internal/tofino"
	"github.com/tinyq/tinyq/units"
)

// fewSamples is how many a port needs after the warm-up for its queue's figures to go without a warning.
const fewSamples = 100

// measurePorts gives every port a meter, and fills it from the switches' samples.
func (m *merger) measurePorts(o *measure.Outcome) error {
	slowdown := m.accounts[0].Slowdown
	micros := func(t units.Time) int64 { return m.accounts[0].Run/1000 + int64(t.Micros()*slowdown) }
	for i, s := range m.samples {
		run, warning, err := s.align(span{micros(0), micros(o.End)}, micros(m.setup.Workload.Flows().NextStart()))
		if err != nil {
			return err
		}
		if warning != "" {
			o.Warnings = append(o.Warnings, warning)
		}
		s.chip = s.chip.WithPacket(m.setup.Network.Packet)
		o.Switch, o.Overfill, o.PrioritiesApart = string(s.chip.Target), s.chip.Overfill(), true
		for j, port := range m.setup.Switches[i].Ports {
			p := sampledPort{
				Port: port, meter: &measure.Port{}, chip: s.chip, warmup: m.setup.Scenario.Warmup, end: o.End,
				at: func(sample *tofino.Sample) units.Time {
					return units.Microsecond.Scale(float64(sample.UnixUs-run.from) / slowdown)
				},
			}
			m.recorder.Watch(i, j, p.meter)
			steady := float64(p.replay(s.ports[port.Number]))
			if least, known := o.Checks["queue_samples"]; !known || steady < least {
				o.Checks["queue_samples"] = steady
			}
		}
	}
	if least, known := o.Checks["queue_samples"]; known && least < fewSamples {
		notes.Add(&o.Warnings, fmt.Sprintf("a queue's mean and percentiles rest on only %.0f samples; lengthen the run, or raise --slowdown", least))
	}
	return nil
}

type sampledPort struct {
	switchspec.Port
	meter       *measure.Port
	chip        tofino.Chip
	warmup, end units.Time
	at          func(*tofino.Sample) units.Time
}

// replay fills the meter, and returns how many samples fell after the warm-up.
func (p *sampledPort) replay(samples []tofino.Sample) (steady int) {
	p.meter.Counters = &controller.PortCounters{}
	for i := range samples[1:] {
		before, now := &samples[i], &samples[i+1]
		from, to := p.at(before), p.at(now)
		p.count(before, now)
		if p.warmup > 0 && from <= p.warmup {
			p.meter.AtWarmup = new(*p.meter.Counters)
		}
		if to <= 0 || from >= p.end || to == from {
			continue
		}
		// The bytes were sent at unknown times between the two looks, so they are spread evenly.
		busy := float64(p.Rate.TimeFor(now.Wire()-before.Wire())) / float64(to-from)
		for _, part := range [][2]units.Time{{max(from, 0), min(to, p.warmup)}, {max(from, p.warmup), min(to, p.end)}} {
			p.meter.SendShare(part[0], part[1], busy)
		}
		if from >= p.warmup {
			steady++
			p.meter.SetQueue(from, p.chip.QueueBytes(now.MostCells)) // for an instant, so that the peak is seen
		}
		p.meter.SetQueue(max(from, 0)+1, p.chip.QueueBytes(now.Cells))
	}
	return steady
}

// count adds the marks and drops between two looks.
func (p *sampledPort) count(before, now *tofino.Sample) {
	c := p.meter.Counters
	c.Marks += now.Marks - before.Marks
	c.CreditDrops += now.CreditDrops - before.CreditDrops
	c.NotECTDrops += now.NotECTDrops - before.NotECTDrops
	c.UnscheduledDrops += now.UnscheduledDrops - before.UnscheduledDrops
	// The chip counts drops by colour with those by the limit. While the queue is short of that, they can only be the former.
	if p.SelectiveDrop > 0 && p.chip.QueueBytes(now.MostCells) < p.Buffer-2*p.Full() {
		c.UnscheduledDrops += now.QueueDrops - before.QueueDrops
	} else {
		c.BufferDrops += now.QueueDrops - before.QueueDrops
	}
	c.DataDrops = c.BufferDrops + c.NotECTDrops
}
