package p4rt

import (
	"errors"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/protoadapt"

	"github.com/tinyq/tinyq/internal/device/pipeline"
)

// A Device is one switch, programmed by direct calls. Only one goroutine may use it at a time.
type Device struct {
	Switch *pipeline.Switch

	program  *Program
	tables   map[uint32]*table
	profiles map[uint32]*profile
	groups   map[uint32]*p4v1.MulticastGroupEntry
	sessions map[uint32]*p4v1.CloneSessionEntry

	installer *Installer // until the first write
}

// NewDevice returns a device with empty tables. The seed starts its random numbers.
func (p *Program) NewDevice(seed uint64) *Device {
	d := &Device{
		Switch: p.Pipeline.NewSwitch(seed), program: p,
		tables: map[uint32]*table{}, profiles: map[uint32]*profile{},
		groups: map[uint32]*p4v1.MulticastGroupEntry{}, sessions: map[uint32]*p4v1.CloneSessionEntry{},
	}
	for _, info := range p.Info.GetActionProfiles() {
		d.profiles[idOf(info)] = newProfile(d, info)
	}
	for id, info := range p.tables {
		entries, _ := d.Switch.Table(nameOf(info)) // Load found it
		d.tables[id] = &table{info: info, entries: entries, program: p, profile: d.profiles[info.GetImplementationId()]}
	}
	return d
}

// Write applies updates in order, and carries on past those that fail. The error is
// then a gRPC status with one p4.v1.Error for each update, successes included.
func (d *Device) Write(updates []*p4v1.Update) error {
	d.installer = nil
	failures := map[int]error{}
	for i, u := range updates {
		if err := d.write(u); err != nil {
			failures[i] = err
		}
	}
	return refusal(updates, failures)
}

// refusal returns Write's error, given the failures by their update's index.
func refusal(updates []*p4v1.Update, failures map[int]error) error {
	if len(failures) == 0 {
		return nil
	}
	details := make([]protoadapt.MessageV1, len(updates))
	first := len(updates)
	for i := range updates {
		s := statusOf(failures[i])
		details[i] = &p4v1.Error{CanonicalCode: int32(s.Code()), Message: s.Message()}
		if failures[i] != nil {
			first = min(first, i)
		}
	}
	summary := status.Newf(codes.Unknown, "%d of %d updates failed, the first because %s",
		len(failures), len(updates), statusOf(failures[first]).Message())
	if detailed, err := summary.WithDetails(details...); err == nil {
		summary = detailed
	}
	return summary.Err()
}

func (d *Device) write(u *p4v1.Update) error {
	kind := u.GetType()
	if kind != p4v1.Update_INSERT && kind != p4v1.Update_MODIFY && kind != p4v1.Update_DELETE {
		return invalid("the update's type must be INSERT, MODIFY or DELETE")
	}
	switch e := u.GetEntity().GetEntity().(type) {
	case *p4v1.Entity_TableEntry:
		return d.writeTableEntry(kind, e.TableEntry)
	case *p4v1.Entity_ActionProfileMember:
		return d.writeMember(kind, e.ActionProfileMember)
	case *p4v1.Entity_ActionProfileGroup:
		return d.writeGroup(kind, e.ActionProfileGroup)
	case *p4v1.Entity_CounterEntry:
		return d.writeCounter(kind, e.CounterEntry)
	case *p4v1.Entity_DirectCounterEntry:
		return d.writeDirectCounter(kind, e.DirectCounterEntry)
	case *p4v1.Entity_MeterEntry:
		return d.writeMeter(kind, e.MeterEntry)
	case *p4v1.Entity_DirectMeterEntry:
		return d.writeDirectMeter(kind, e.DirectMeterEntry)
	case *p4v1.Entity_PacketReplicationEngineEntry:
		return d.writeReplication(kind, e.PacketReplicationEngineEntry)
	}
	return unsupported(u.GetEntity())
}

// Read returns the entities that match any of the requested ones. Byte strings come back in their shortest form.
func (d *Device) Read(entities []*p4v1.Entity) ([]*p4v1.Entity, error) {
	var all []*p4v1.Entity
	for _, request := range entities {
		found, err := d.read(request)
		if err != nil {
			return nil, statusOf(err).Err()
		}
		all = append(all, found...)
	}
	return all, nil
}

func (d *Device) read(request *p4v1.Entity) ([]*p4v1.Entity, error) {
	switch e := request.GetEntity().(type) {
	case *p4v1.Entity_TableEntry:
		return d.readTableEntries(e.TableEntry)
	case *p4v1.Entity_ActionProfileMember:
		return d.readMembers(e.ActionProfileMember)
	case *p4v1.Entity_ActionProfileGroup:
		return d.readGroups(e.ActionProfileGroup)
	case *p4v1.Entity_CounterEntry:
		return d.readCounters(e.CounterEntry)
	case *p4v1.Entity_DirectCounterEntry:
		return d.readDirectCounters(e.DirectCounterEntry)
	case *p4v1.Entity_MeterEntry:
		return d.readMeters(e.MeterEntry)
	case *p4v1.Entity_DirectMeterEntry:
		return d.readDirectMeters(e.DirectMeterEntry)
	case *p4v1.Entity_PacketReplicationEngineEntry:
		return d.readReplication(e.PacketReplicationEngineEntry)
	}
	return nil, unsupported(request)
}

func unsupported(e *p4v1.Entity) error {
	if e.GetEntity() == nil {
		return invalid("the entity is empty")
	}
	message := e.ProtoReflect()
	kind := message.WhichOneof(message.Descriptor().Oneofs().ByName("entity")).Name()
	return status.Errorf(codes.Unimplemented, "%s is not supported", kind)
}

func invalid(format string, args ...any) error {
	return status.Errorf(codes.InvalidArgument, format, args...)
}

// statusOf gives the switch's errors their gRPC codes.
func statusOf(err error) *status.Status {
	if s, ok := status.FromError(err); ok {
		return s
	}
	code := codes.InvalidArgument
	switch {
	case errors.Is(err, pipeline.ErrExists):
		code = codes.AlreadyExists
	case errors.Is(err, pipeline.ErrNotFound):
		code = codes.NotFound
	case errors.Is(err, pipeline.ErrFull):
		code = codes.ResourceExhausted
	case errors.Is(err, pipeline.ErrConstant):
		code = codes.PermissionDenied
	}
	return status.New(code, err.Error())
}

// checkPresence checks that an update's object is absent for an INSERT, and present for any other update.
func checkPresence(kind p4v1.Update_Type, exists bool, what string, id uint32) error {
	switch {
	case exists && kind == p4v1.Update_INSERT:
		return status.Errorf(codes.AlreadyExists, "%s %d already exists", what, id)
	case !exists && kind != p4v1.Update_INSERT:
		return status.Errorf(codes.NotFound, "there is no %s %d", what, id)
	}
	return nil
}
