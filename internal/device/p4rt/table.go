package p4rt

import (
	"errors"
	"slices"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/tinyq/tinyq/internal/device/pipeline"
)

type table struct {
	info    *tableInfo
	entries *pipeline.Table
	program *Program
	profile *profile // nil for a table with direct actions
}

// A note holds the parts of an entry that a Read must return but that the switch does not need. Most entries have none.
type note struct {
	indirect *p4v1.TableAction
	users    *int // the reference count of the entry's member or group, or the profile's count of one-shot entries
	metadata []byte
	cookie   uint64
}

func noteOf(e pipeline.Entry) note {
	n, _ := e.Tag.(note)
	return n
}

func (n note) addUsers(count int) {
	if n.users != nil {
		*n.users += count
	}
}

func (d *Device) table(id uint32) (*table, error) {
	t := d.tables[id]
	if t == nil {
		return nil, invalid("the program has no table with id %d", id)
	}
	return t, nil
}

func (d *Device) writeTableEntry(kind p4v1.Update_Type, e *p4v1.TableEntry) error {
	t, err := d.table(e.GetTableId())
	if err != nil {
		return err
	}
	if e.GetIsDefaultAction() {
		return t.writeDefault(kind, e)
	}
	entry, err := t.decodeKey(e)
	if err != nil {
		return err
	}
	var old pipeline.Entry
	if kind != p4v1.Update_INSERT {
		if old, err = t.entries.Get(entry); err != nil {
			return err
		}
	}
	switch kind {
	case p4v1.Update_DELETE:
		err = t.entries.Delete(entry)
	case p4v1.Update_INSERT:
		if err = t.decodeRest(&entry, e); err == nil {
			err = t.entries.Insert(entry)
		}
	default:
		if err = t.decodeRest(&entry, e); err == nil {
			err = t.entries.Modify(entry)
		}
	}
	if err != nil {
		return err
	}
	noteOf(old).addUsers(-1)
	noteOf(entry).addUsers(1)
	if kind == p4v1.Update_DELETE {
		return nil
	}
	return t.setResources(entry, e)
}

// decodeRest fills in everything but the key, and checks the direct resources.
func (t *table) decodeRest(entry *pipeline.Entry, e *p4v1.TableEntry) (err error) {
	//nolint:staticcheck // controllers still send controller_metadata, and expect it back
	n := note{metadata: slices.Clone(e.GetMetadata()), cookie: e.GetControllerMetadata()}
	switch {
	case e.GetAction().GetType() == nil:
		return invalid("the entry has no action")
	case e.GetCounterData() != nil && !t.info.counted:
		return invalid("table %s has no direct counter", nameOf(t.info))
	case e.GetMeterConfig() != nil && !t.info.metered:
		return invalid("table %s has no direct meter", nameOf(t.info))
	case e.GetIdleTimeoutNs() != 0:
		return status.Error(codes.Unimplemented, "idle timeouts are not supported")
	case (t.profile == nil) != (e.GetAction().GetAction() != nil):
		return invalid("table %s takes a direct action only if it has no action profile", nameOf(t.info))
	case t.profile == nil:
		entry.Call, err = t.program.decodeAction(t.info, e.GetAction().GetAction(), false)
	default:
		entry.Group, err = t.profile.resolve(e.GetAction(), &n)
	}
	if err != nil {
		return err
	}
	if n.indirect != nil || len(n.metadata) > 0 || n.cookie != 0 {
		entry.Tag = n
	}
	_, err = decodeMeter(e.GetMeterConfig())
	return err
}

// setResources leaves the counter alone, but resets the meter, when the entry does not mention them.
func (t *table) setResources(key pipeline.Entry, e *p4v1.TableEntry) error {
	if data := e.GetCounterData(); data != nil {
		if err := t.entries.SetCounter(key, uint64(data.GetPacketCount()), uint64(data.GetByteCount())); err != nil {
			return err
		}
	}
	if !t.info.metered {
		return nil
	}
	config, err := decodeMeter(e.GetMeterConfig())
	if err != nil {
		return err
	}
	return t.entries.SetMeter(key, config)
}

func (t *table) writeDefault(kind p4v1.Update_Type, e *p4v1.TableEntry) (err error) {
	var entry pipeline.Entry
	switch {
	case kind != p4v1.Update_MODIFY:
		return invalid("the default entry can only be changed by MODIFY")
	case len(e.GetMatch()) > 0 || e.GetPriority() != 0:
		return invalid("the default entry has no key and no priority")
	case t.profile != nil:
		return invalid("table %s has an action profile, so its default action cannot be set", nameOf(t.info))
	case e.GetCounterData() != nil || e.GetMeterConfig() != nil:
		return invalid("the default entry has no direct counter or meter")
	case e.GetAction() != nil:
		if entry.Call, err = t.program.decodeAction(t.info, e.GetAction().GetAction(), true); err != nil {
			return err
		}
	}
	return t.entries.SetDefault(entry)
}

// matching returns the entry with a request's key, or all entries if it has none.
func (t *table) matching(request *p4v1.TableEntry) ([]pipeline.Entry, error) {
	if len(request.GetMatch()) == 0 {
		return slices.DeleteFunc(t.entries.Entries(), func(e pipeline.Entry) bool {
			return request.GetPriority() != 0 && e.Priority != int(request.GetPriority())
		}), nil
	}
	key, err := t.decodeKey(request)
	if err != nil {
		return nil, err
	}
	entry, err := t.entries.Get(key)
	if errors.Is(err, pipeline.ErrNotFound) {
		return nil, nil
	}
	return []pipeline.Entry{entry}, err
}

func (d *Device) readTableEntries(request *p4v1.TableEntry) ([]*p4v1.Entity, error) {
	infos, err := selected(d.program.Info.GetTables(), "table", request.GetTableId())
	if err != nil {
		return nil, err
	}
	var found []*p4v1.Entity
	add := func(e *p4v1.TableEntry) {
		found = append(found, &p4v1.Entity{Entity: &p4v1.Entity_TableEntry{TableEntry: e}})
	}
	for _, info := range infos {
		t := d.tables[idOf(info)]
		if request.GetIsDefaultAction() {
			add(&p4v1.TableEntry{TableId: idOf(info), IsDefaultAction: true, Action: t.encodeAction(t.entries.Default())})
			continue
		}
		entries, err := t.matching(request)
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			e, n := t.encodeKey(entry), noteOf(entry)
			e.Action, e.Metadata = t.encodeAction(entry), slices.Clone(n.metadata)
			e.ControllerMetadata = n.cookie //nolint:staticcheck // see decodeRest
			if request.GetCounterData() != nil && t.info.counted {
				e.CounterData = t.counterData(entry)
			}
			if request.GetMeterConfig() != nil && t.info.metered {
				e.MeterConfig = t.meterConfig(entry)
			}
			add(e)
		}
	}
	return found, nil
}

func (t *table) encodeKey(entry pipeline.Entry) *p4v1.TableEntry {
	e := &p4v1.TableEntry{TableId: idOf(t.info), Priority: int32(entry.Priority)}
	for i, field := range t.info.GetMatchFields() {
		if m := encodeMatch(field, entry.Match[i]); m != nil {
			e.Match = append(e.Match, m)
		}
	}
	return e
}

func (t *table) encodeAction(entry pipeline.Entry) *p4v1.TableAction {
	if indirect := noteOf(entry).indirect; indirect != nil {
		return proto.CloneOf(indirect)
	}
	if entry.Call.Action == "" {
		return nil
	}
	return &p4v1.TableAction{Type: &p4v1.TableAction_Action{Action: t.program.encodeAction(entry.Call)}}
}
