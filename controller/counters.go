package controller

import (
	"cmp"
	"fmt"
	"maps"
	"math/big"
	"slices"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/device/p4names"
	"github.com/tinyq/tinyq/units"
)

// PortCounters counts what ingress did with the packets for one output port.
// Each dropped packet is in one of the fields after DataDrops.
type PortCounters struct {
	// Packets and Bytes were admitted to the port's queues. Bytes are wire
	// bytes, short of any padding that a frame under 60 B would get.
	Packets, Bytes uint64
	Marks          uint64
	// Trims counts the packets that were admitted without their payload.
	Trims uint64
	// DataDrops is the sum of BufferDrops, NotECTDrops and OtherDrops.
	DataDrops uint64

	BufferDrops      uint64 // found the port's or the shared buffer full
	NotECTDrops      uint64 // would have been marked if they could carry a mark
	OtherDrops       uint64 // by a user's control
	UnscheduledDrops uint64 // unscheduled packets, for any cause
	CreditDrops      uint64 // credits, for any cause
	// NoRouteDrops and TTLDrops have no output port, and count where they came in.
	NoRouteDrops, TTLDrops uint64
}

var counterFields = map[string]func(*PortCounters) *uint64{
	p4names.CounterAdmitted:         func(c *PortCounters) *uint64 { return &c.Packets },
	p4names.CounterMarks:            func(c *PortCounters) *uint64 { return &c.Marks },
	p4names.CounterTrims:            func(c *PortCounters) *uint64 { return &c.Trims },
	p4names.CounterBufferDrops:      func(c *PortCounters) *uint64 { return &c.BufferDrops },
	p4names.CounterNotECTDrops:      func(c *PortCounters) *uint64 { return &c.NotECTDrops },
	p4names.CounterOtherDrops:       func(c *PortCounters) *uint64 { return &c.OtherDrops },
	p4names.CounterUnscheduledDrops: func(c *PortCounters) *uint64 { return &c.UnscheduledDrops },
	p4names.CounterCreditDrops:      func(c *PortCounters) *uint64 { return &c.CreditDrops },
	p4names.CounterNoRouteDrops:     func(c *PortCounters) *uint64 { return &c.NoRouteDrops },
	p4names.CounterTTLDrops:         func(c *PortCounters) *uint64 { return &c.TTLDrops },
}

// set takes a cell of one of the counterFields.
func (c *PortCounters) set(counter string, packets, bytes uint64) {
	*counterFields[counter](c) = packets
	if counter == p4names.CounterAdmitted {
		c.Bytes = bytes + packets*uint64(units.Framing)
	}
	c.DataDrops = c.BufferDrops + c.NotECTDrops + c.OtherDrops
}

// findCounter takes a name or else an alias, and returns nil if the program has neither.
func findCounter(info *p4configv1.P4Info, name string) (found *p4configv1.Counter) {
	for _, counter := range info.GetCounters() {
		if objectName(counter) == name {
			return counter
		} else if counter.GetPreamble().GetAlias() == name {
			found = counter
		}
	}
	return found
}

func countsPorts(info *p4configv1.P4Info) bool {
	return findCounter(info, p4names.CounterAdmitted) != nil && findCounter(info, p4names.CounterBufferDrops) != nil
}

// CountersOf is ReadCounters for a switch in this process, whose cells can be read without a message for each.
func CountersOf(info *p4configv1.P4Info, ports []Port, read func(counter string, index int) (packets, bytes uint64, err error)) (map[int]PortCounters, error) {
	if !countsPorts(info) {
		return nil, nil
	}
	all := make([]PortCounters, len(ports))
	for _, counter := range info.GetCounters() {
		name := objectName(counter)
		if counterFields[name] == nil {
			continue
		}
		for i := range ports {
			packets, bytes, err := read(name, ports[i].Number)
			if err != nil {
				return nil, fmt.Errorf("read counters: %w", err)
			}
			all[i].set(name, packets, bytes)
		}
	}
	byNumber := make(map[int]PortCounters, len(ports))
	for i, c := range all {
		byNumber[ports[i].Number] = c
	}
	return byNumber, nil
}

// ReadCounters returns the counters of every configured port, by number, through
// read, which answers a P4Runtime Read. A program without them gives a nil map.
func ReadCounters(info *p4configv1.P4Info, read func([]*p4v1.Entity) ([]*p4v1.Entity, error)) (map[int]PortCounters, error) {
	if !countsPorts(info) {
		return nil, nil
	}
	_, names := index(info.GetCounters())
	cells, err := cellsInUse(info, read)
	if err != nil {
		return nil, err
	}
	var request []*p4v1.Entity
	for _, counter := range info.GetCounters() {
		if counterFields[objectName(counter)] == nil {
			continue
		}
		for _, cell := range cells {
			entry := &p4v1.CounterEntry{CounterId: counter.Preamble.Id, Index: cell}
			request = append(request, &p4v1.Entity{Entity: &p4v1.Entity_CounterEntry{CounterEntry: entry}})
		}
	}
	entities, err := read(request)
	if err != nil {
		return nil, fmt.Errorf("read counters: %w", err)
	}
	ports := map[int]PortCounters{}
	for _, entity := range entities {
		entry := entity.GetCounterEntry()
		name := objectName(names[entry.GetCounterId()])
		if counterFields[name] == nil {
			return nil, fmt.Errorf("read counters: the switch answered with %v, which was not asked for", entity)
		}
		port := int(entry.GetIndex().GetIndex())
		c := ports[port]
		c.set(name, uint64(entry.GetData().GetPacketCount()), uint64(entry.GetData().GetByteCount()))
		ports[port] = c
	}
	if cells[0] == nil {
		maps.DeleteFunc(ports, func(_ int, c PortCounters) bool { return c == PortCounters{} })
	}
	return ports, nil
}

// QueueCounters counts what ingress did with the packets for one queue of a switch with Classes.
type QueueCounters struct{ Marks, Drops uint64 }

// ReadQueueCounters is ReadCounters for the first count queues of one port. A program without such counters gives nil.
func ReadQueueCounters(info *p4configv1.P4Info, read func([]*p4v1.Entity) ([]*p4v1.Entity, error), port, count int) ([]QueueCounters, error) {
	marks, drops := findCounter(info, p4names.CounterQueueMarks), findCounter(info, p4names.CounterQueueDrops)
	if marks == nil || drops == nil {
		return nil, nil
	}
	var request []*p4v1.Entity
	for queue := range count {
		for _, counter := range []*p4configv1.Counter{marks, drops} {
			entry := &p4v1.CounterEntry{CounterId: counter.Preamble.Id, Index: &p4v1.Index{Index: int64(port*switchspec.MaxQueues + queue)}}
			request = append(request, &p4v1.Entity{Entity: &p4v1.Entity_CounterEntry{CounterEntry: entry}})
		}
	}
	entities, err := read(request)
	if err != nil {
		return nil, fmt.Errorf("read counters: %w", err)
	}
	queues := make([]QueueCounters, switchspec.MaxQueues)
	for _, entity := range entities {
		entry := entity.GetCounterEntry()
		if queue := &queues[uint64(entry.GetIndex().GetIndex())%switchspec.MaxQueues]; entry.GetCounterId() == marks.Preamble.Id {
			queue.Marks = uint64(entry.GetData().GetPacketCount())
		} else {
			queue.Drops = uint64(entry.GetData().GetPacketCount())
		}
	}
	return queues[:count], nil
}

// QueueCountersOf is ReadQueueCounters for a switch in this process, as CountersOf is ReadCounters.
func QueueCountersOf(info *p4configv1.P4Info, port, count int, read func(counter string, index int) (packets, bytes uint64, err error)) ([]QueueCounters, error) {
	marks, drops := findCounter(info, p4names.CounterQueueMarks), findCounter(info, p4names.CounterQueueDrops)
	if marks == nil || drops == nil {
		return nil, nil
	}
	queues := make([]QueueCounters, count)
	for i := range queues {
		var marksErr, dropsErr error
		queues[i].Marks, _, marksErr = read(objectName(marks), port*switchspec.MaxQueues+i)
		queues[i].Drops, _, dropsErr = read(objectName(drops), port*switchspec.MaxQueues+i)
		if err := cmp.Or(marksErr, dropsErr); err != nil {
			return nil, fmt.Errorf("read counters: %w", err)
		}
	}
	return queues, nil
}

// cellsInUse finds the ports in the table that chooses queues, to spare reading 511 cells
// of each counter. Failing that it returns one nil index, which reads them all.
func cellsInUse(info *p4configv1.P4Info, read func([]*p4v1.Entity) ([]*p4v1.Entity, error)) ([]*p4v1.Index, error) {
	all := []*p4v1.Index{nil}
	tables := newSchema(info).tables
	table := cmp.Or(tables[p4names.TableBooking], tables[p4names.TableClassQueues])
	if len(table.GetMatchFields()) == 0 || table.MatchFields[0].Name != p4names.KeyPort {
		return all, nil
	}
	entities, err := read([]*p4v1.Entity{tableEntity(&p4v1.TableEntry{TableId: table.Preamble.Id})})
	if err != nil {
		return nil, fmt.Errorf("read table %s: %w", table.Preamble.Alias, err)
	}
	ports := map[int64]bool{}
	for _, entity := range entities {
		for _, match := range entity.GetTableEntry().GetMatch() {
			if match.FieldId == table.MatchFields[0].Id {
				ports[new(big.Int).SetBytes(match.GetExact().GetValue()).Int64()] = true
			}
		}
	}
	if len(ports) == 0 {
		return all, nil
	}
	var cells []*p4v1.Index
	for _, port := range slices.Sorted(maps.Keys(ports)) {
		cells = append(cells, &p4v1.Index{Index: port})
	}
	return cells, nil
}
