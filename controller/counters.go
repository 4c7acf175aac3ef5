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
	"github.com/tinyq/tinyq/internal/device/counters"
	"github.com/tinyq/tinyq/internal/device/p4names"
	"github.com/tinyq/tinyq/internal/device/p4schema"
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

// ReadCounters returns the counters of every configured port, by number, through
// read, which answers a P4Runtime Read. A program without them gives a nil map.
func ReadCounters(info *p4configv1.P4Info, read func([]*p4v1.Entity) ([]*p4v1.Entity, error)) (map[int]PortCounters, error) {
	if !counters.CountsPorts(info) {
		return nil, nil
	}
	cells, err := cellsInUse(info, read)
	if err != nil {
		return nil, err
	}
	var request []*p4v1.Entity
	names := map[uint32]string{}
	for _, counter := range info.GetCounters() {
		if !counters.OfPort(p4schema.Name(counter)) {
			continue
		}
		names[counter.Preamble.Id] = p4schema.Name(counter)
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
		name, asked := names[entry.GetCounterId()]
		if !asked {
			return nil, fmt.Errorf("read counters: the switch answered with %v, which was not asked for", entity)
		}
		port := int(entry.GetIndex().GetIndex())
		c := ports[port]
		(*counters.Port)(&c).Set(name, uint64(entry.GetData().GetPacketCount()), uint64(entry.GetData().GetByteCount()))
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
	marks, drops := counters.Find(info, p4names.CounterQueueMarks), counters.Find(info, p4names.CounterQueueDrops)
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

// cellsInUse finds the ports in the table that chooses queues, to spare reading 511 cells
// of each counter. Failing that it returns one nil index, which reads them all.
func cellsInUse(info *p4configv1.P4Info, read func([]*p4v1.Entity) ([]*p4v1.Entity, error)) ([]*p4v1.Index, error) {
	all := []*p4v1.Index{nil}
	tables := p4schema.New(info).Tables
	table := cmp.Or(tables[p4names.TableBooking], tables[p4names.TableClassQueues])
	if len(table.GetMatchFields()) == 0 || table.MatchFields[0].Name != p4names.KeyPort {
		return all, nil
	}
	entities, err := read([]*p4v1.Entity{p4schema.TableEntity(&p4v1.TableEntry{TableId: table.Preamble.Id})})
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
