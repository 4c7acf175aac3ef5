package p4rt

import (
	"math"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/tinyq/tinyq/internal/device/pipeline"
)

// Counters and meters, in arrays and attached to entries.

type array interface {
	object
	GetSize() int64
}

func onlyModify(kind p4v1.Update_Type) error {
	if kind != p4v1.Update_MODIFY {
		return invalid("counters and meters can only be changed by MODIFY")
	}
	return nil
}

func checkIndex(a array, index int64) error {
	if index < 0 || index >= a.GetSize() {
		return invalid("%s has %d cells, so there is no cell %d", nameOf(a), a.GetSize(), index)
	}
	return nil
}

// cellForWrite returns the name of the array that an update addresses.
func cellForWrite[T array](kind p4v1.Update_Type, arrays []T, what string, id uint32, index *p4v1.Index) (string, error) {
	a, err := byID(arrays, what, id)
	switch {
	case err != nil:
		return "", err
	case index == nil:
		return "", status.Errorf(codes.Unimplemented, "a write to %s needs an index", nameOf(a))
	case kind != p4v1.Update_MODIFY:
		return "", onlyModify(kind)
	}
	return nameOf(a), checkIndex(a, index.GetIndex())
}

// readCells reads one cell, or all of them without an index, in one array, or in all of them for id 0.
func readCells[T array](arrays []T, what string, id uint32, index *p4v1.Index, read func(T, int64) (*p4v1.Entity, error)) ([]*p4v1.Entity, error) {
	arrays, err := selected(arrays, what, id)
	if err != nil {
		return nil, err
	}
	var found []*p4v1.Entity
	for _, a := range arrays {
		from, to := int64(0), a.GetSize()
		if index != nil {
			if err := checkIndex(a, index.GetIndex()); err != nil {
				return nil, err
			}
			from, to = index.GetIndex(), index.GetIndex()+1
		}
		for i := from; i < to; i++ {
			cell, err := read(a, i)
			if err != nil {
				return nil, err
			}
			found = append(found, cell)
		}
	}
	return found, nil
}

func (d *Device) writeCounter(kind p4v1.Update_Type, e *p4v1.CounterEntry) error {
	name, err := cellForWrite(kind, d.program.Info.GetCounters(), "counter", e.GetCounterId(), e.GetIndex())
	if err != nil {
		return err
	}
	return d.Switch.SetCounter(name, int(e.GetIndex().GetIndex()), uint64(e.GetData().GetPacketCount()), uint64(e.GetData().GetByteCount()))
}

func (d *Device) readCounters(request *p4v1.CounterEntry) ([]*p4v1.Entity, error) {
	return readCells(d.program.Info.GetCounters(), "counter", request.GetCounterId(), request.GetIndex(),
		func(info *p4configv1.Counter, i int64) (*p4v1.Entity, error) {
			packets, bytes, err := d.Switch.Counter(nameOf(info), int(i))
			e := &p4v1.CounterEntry{CounterId: idOf(info), Index: &p4v1.Index{Index: i}, Data: encodeCounter(packets, bytes)}
			return &p4v1.Entity{Entity: &p4v1.Entity_CounterEntry{CounterEntry: e}}, err
		})
}

func encodeCounter(packets, bytes uint64) *p4v1.CounterData {
	return &p4v1.CounterData{PacketCount: int64(packets), ByteCount: int64(bytes)}
}

func (d *Device) writeMeter(kind p4v1.Update_Type, e *p4v1.MeterEntry) error {
	name, err := cellForWrite(kind, d.program.Info.GetMeters(), "meter", e.GetMeterId(), e.GetIndex())
	if err != nil {
		return err
	}
	config, err := decodeMeter(e.GetConfig())
	if err != nil {
		return err
	}
	return d.Switch.SetMeter(name, int(e.GetIndex().GetIndex()), config)
}

func (d *Device) readMeters(request *p4v1.MeterEntry) ([]*p4v1.Entity, error) {
	return readCells(d.program.Info.GetMeters(), "meter", request.GetMeterId(), request.GetIndex(),
		func(info *p4configv1.Meter, i int64) (*p4v1.Entity, error) {
			config, err := d.Switch.Meter(nameOf(info), int(i))
			e := &p4v1.MeterEntry{MeterId: idOf(info), Index: &p4v1.Index{Index: i}, Config: encodeMeter(config)}
			return &p4v1.Entity{Entity: &p4v1.Entity_MeterEntry{MeterEntry: e}}, err
		})
}

func decodeMeter(m *p4v1.MeterConfig) (*pipeline.MeterConfig, error) {
	if m == nil {
		return nil, nil
	}
	if max(m.GetCburst(), m.GetPburst()) > math.MaxUint32 {
		return nil, status.Error(codes.Unimplemented, "a meter's bursts must fit in 32 bits")
	}
	config := &pipeline.MeterConfig{CommittedRate: m.GetCir(), CommittedBurst: m.GetCburst(), PeakRate: m.GetPir(), PeakBurst: m.GetPburst()}
	return config, config.Check()
}

func encodeMeter(m *pipeline.MeterConfig) *p4v1.MeterConfig {
	if m == nil {
		return nil
	}
	return &p4v1.MeterConfig{Cir: m.CommittedRate, Cburst: m.CommittedBurst, Pir: m.PeakRate, Pburst: m.PeakBurst}
}

// entryForWrite finds the entry whose direct counter or meter an update addresses.
func (d *Device) entryForWrite(kind p4v1.Update_Type, e *p4v1.TableEntry) (*table, pipeline.Entry, error) {
	t, err := d.table(e.GetTableId())
	if err == nil {
		err = onlyModify(kind)
	}
	if err != nil {
		return nil, pipeline.Entry{}, err
	}
	key, err := t.decodeKey(e)
	return t, key, err
}

func (d *Device) writeDirectCounter(kind p4v1.Update_Type, e *p4v1.DirectCounterEntry) error {
	t, key, err := d.entryForWrite(kind, e.GetTableEntry())
	if err != nil {
		return err
	}
	return t.entries.SetCounter(key, uint64(e.GetData().GetPacketCount()), uint64(e.GetData().GetByteCount()))
}

func (d *Device) writeDirectMeter(kind p4v1.Update_Type, e *p4v1.DirectMeterEntry) error {
	t, key, err := d.entryForWrite(kind, e.GetTableEntry())
	if err != nil {
		return err
	}
	config, err := decodeMeter(e.GetConfig())
	if err != nil {
		return err
	}
	return t.entries.SetMeter(key, config)
}

// entriesForRead finds the entries whose direct counters or meters a request addresses.
func (d *Device) entriesForRead(request *p4v1.TableEntry, what string, has func(*tableInfo) bool) (*table, []pipeline.Entry, error) {
	if request.GetTableId() == 0 {
		return nil, nil, status.Errorf(codes.Unimplemented, "direct %ss are read one table at a time", what)
	}
	t, err := d.table(request.GetTableId())
	if err != nil {
		return nil, nil, err
	}
	if !has(t.info) {
		return nil, nil, invalid("table %s has no direct %s", nameOf(t.info), what)
	}
	entries, err := t.matching(request)
	return t, entries, err
}

func (d *Device) readDirectCounters(request *p4v1.DirectCounterEntry) (found []*p4v1.Entity, err error) {
	t, entries, err := d.entriesForRead(request.GetTableEntry(), "counter", func(t *tableInfo) bool { return t.counted })
	for _, entry := range entries {
		e := &p4v1.DirectCounterEntry{TableEntry: t.encodeKey(entry), Data: t.counterData(entry)}
		found = append(found, &p4v1.Entity{Entity: &p4v1.Entity_DirectCounterEntry{DirectCounterEntry: e}})
	}
	return found, err
}

func (d *Device) readDirectMeters(request *p4v1.DirectMeterEntry) (found []*p4v1.Entity, err error) {
	t, entries, err := d.entriesForRead(request.GetTableEntry(), "meter", func(t *tableInfo) bool { return t.metered })
	for _, entry := range entries {
		e := &p4v1.DirectMeterEntry{TableEntry: t.encodeKey(entry), Config: t.meterConfig(entry)}
		found = append(found, &p4v1.Entity{Entity: &p4v1.Entity_DirectMeterEntry{DirectMeterEntry: e}})
	}
	return found, err
}

// counterData and meterConfig take an entry that was just read, so they cannot fail.
func (t *table) counterData(entry pipeline.Entry) *p4v1.CounterData {
	packets, bytes, _ := t.entries.Counter(entry)
	return encodeCounter(packets, bytes)
}

func (t *table) meterConfig(entry pipeline.Entry) *p4v1.MeterConfig {
	config, _ := t.entries.Meter(entry)
	return encodeMeter(config)
}
