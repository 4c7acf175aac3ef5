// Package counters says what the stock program's counters mean, and reads those of a switch in this process.
package counters

import (
	"cmp"
	"fmt"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/device/p4names"
	"github.com/tinyq/tinyq/internal/device/p4schema"
	"github.com/tinyq/tinyq/units"
)

// Port is controller.PortCounters, which documents it.
type Port struct {
	Packets, Bytes, Marks, Trims, DataDrops                             uint64
	BufferDrops, NotECTDrops, OtherDrops, UnscheduledDrops, CreditDrops uint64
	NoRouteDrops, TTLDrops                                              uint64
}

// Queue is controller.QueueCounters.
type Queue struct{ Marks, Drops uint64 }

// A Reader returns one cell of a counter.
type Reader func(counter string, index int) (packets, bytes uint64, err error)

var fields = map[string]func(*Port) *uint64{
	p4names.CounterAdmitted:         func(c *Port) *uint64 { return &c.Packets },
	p4names.CounterMarks:            func(c *Port) *uint64 { return &c.Marks },
	p4names.CounterTrims:            func(c *Port) *uint64 { return &c.Trims },
	p4names.CounterBufferDrops:      func(c *Port) *uint64 { return &c.BufferDrops },
	p4names.CounterNotECTDrops:      func(c *Port) *uint64 { return &c.NotECTDrops },
	p4names.CounterOtherDrops:       func(c *Port) *uint64 { return &c.OtherDrops },
	p4names.CounterUnscheduledDrops: func(c *Port) *uint64 { return &c.UnscheduledDrops },
	p4names.CounterCreditDrops:      func(c *Port) *uint64 { return &c.CreditDrops },
	p4names.CounterNoRouteDrops:     func(c *Port) *uint64 { return &c.NoRouteDrops },
	p4names.CounterTTLDrops:         func(c *Port) *uint64 { return &c.TTLDrops },
}

// OfPort reports whether a counter has a cell for each port, which Set takes.
func OfPort(counter string) bool { return fields[counter] != nil }

// Set takes the port's cell of a counter.
func (c *Port) Set(counter string, packets, bytes uint64) {
	*fields[counter](c) = packets
	if counter == p4names.CounterAdmitted {
		c.Bytes = bytes + packets*uint64(units.Framing)
	}
	c.DataDrops = c.BufferDrops + c.NotECTDrops + c.OtherDrops
}

// Find takes a name or else an alias, and returns nil if the program has neither.
func Find(info *p4configv1.P4Info, name string) (found *p4configv1.Counter) {
	for _, counter := range info.GetCounters() {
		if p4schema.Name(counter) == name {
			return counter
		} else if counter.GetPreamble().GetAlias() == name {
			found = counter
		}
	}
	return found
}

// CountsPorts reports whether a program keeps the counters of a Port.
func CountsPorts(info *p4configv1.P4Info) bool {
	return Find(info, p4names.CounterAdmitted) != nil && Find(info, p4names.CounterBufferDrops) != nil
}

// Ports is controller.ReadCounters for a switch in this process, whose cells can be read without a message for each.
// It returns one Port for each of ports, or nil if the program lacks the counters.
func Ports(info *p4configv1.P4Info, ports []switchspec.Port, read Reader) ([]Port, error) {
	if !CountsPorts(info) {
		return nil, nil
	}
	all := make([]Port, len(ports))
	for _, counter := range info.GetCounters() {
		name := p4schema.Name(counter)
		if !OfPort(name) {
			continue
		}
		for i := range ports {
			packets, bytes, err := read(name, ports[i].Number)
			if err != nil {
				return nil, fmt.Errorf("read counters: %w", err)
			}
			all[i].Set(name, packets, bytes)
		}
	}
	return all, nil
}

// Queues is controller.ReadQueueCounters for such a switch.
func Queues(info *p4configv1.P4Info, port, count int, read Reader) ([]Queue, error) {
	marks, drops := Find(info, p4names.CounterQueueMarks), Find(info, p4names.CounterQueueDrops)
	if marks == nil || drops == nil {
		return nil, nil
	}
	queues := make([]Queue, count)
	for i := range queues {
		var marksErr, dropsErr error
		queues[i].Marks, _, marksErr = read(p4schema.Name(marks), port*switchspec.MaxQueues+i)
		queues[i].Drops, _, dropsErr = read(p4schema.Name(drops), port*switchspec.MaxQueues+i)
		if err := cmp.Or(marksErr, dropsErr); err != nil {
			return nil, fmt.Errorf("read counters: %w", err)
		}
	}
	return queues, nil
}
