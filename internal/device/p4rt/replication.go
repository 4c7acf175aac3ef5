package p4rt

import (
	"slices"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/tinyq/tinyq/internal/device/pipeline"
)

// maxReplicationID is BMv2's limit on the ids of multicast groups and clone sessions.
const maxReplicationID = 1<<15 - 1

func (d *Device) writeReplication(kind p4v1.Update_Type, e *p4v1.PacketReplicationEngineEntry) error {
	if g := e.GetMulticastGroupEntry(); g != nil {
		if g.GetMulticastGroupId() > maxReplicationID {
			return status.Errorf(codes.OutOfRange, "multicast group ids end at %d", maxReplicationID)
		}
		return writeReplicas(kind, d.groups, "multicast group", g.GetMulticastGroupId(), g, d.Switch.SetMulticastGroup)
	}
	s := e.GetCloneSessionEntry()
	switch {
	case s == nil:
		return invalid("the entry is neither a multicast group nor a clone session")
	case s.GetSessionId() > maxReplicationID:
		return invalid("clone session ids end at %d", maxReplicationID)
	case s.GetClassOfService() != 0 || s.GetPacketLengthBytes() != 0:
		return status.Error(codes.Unimplemented, "a clone session cannot have a class of service or a length")
	}
	return writeReplicas(kind, d.sessions, "clone session", s.GetSessionId(), s, d.Switch.SetCloneSession)
}

type replicaSet interface {
	proto.Message
	GetReplicas() []*p4v1.Replica
}

func writeReplicas[T replicaSet](kind p4v1.Update_Type, sets map[uint32]T, what string, id uint32, set T, install func(int, []pipeline.Replica)) error {
	if id == 0 {
		return invalid("a %s cannot have id 0", what)
	}
	_, exists := sets[id]
	if err := checkPresence(kind, exists, what, id); err != nil {
		return err
	}
	if kind == p4v1.Update_DELETE {
		delete(sets, id)
		install(int(id), nil)
		return nil
	}
	var replicas []pipeline.Replica
	for _, r := range set.GetReplicas() {
		replica := pipeline.Replica{Port: int(r.GetEgressPort()), Instance: int(r.GetInstance())}
		switch {
		case len(r.ProtoReflect().GetUnknown()) > 0:
			return status.Error(codes.Unimplemented, "a replica can only have egress_port and instance")
		case r.GetEgressPort() >= pipeline.Drop:
			return invalid("each replica of %s %d needs a port below %d", what, id, pipeline.Drop)
		case slices.Contains(replicas, replica):
			return invalid("%s %d lists port %d with instance %d twice", what, id, replica.Port, replica.Instance)
		}
		replicas = append(replicas, replica)
	}
	sets[id] = proto.CloneOf(set)
	install(int(id), replicas)
	return nil
}

func (d *Device) readReplication(request *p4v1.PacketReplicationEngineEntry) (found []*p4v1.Entity, err error) {
	add := func(e *p4v1.PacketReplicationEngineEntry) {
		found = append(found, &p4v1.Entity{Entity: &p4v1.Entity_PacketReplicationEngineEntry{PacketReplicationEngineEntry: proto.CloneOf(e)}})
	}
	switch r := request.GetType().(type) {
	case *p4v1.PacketReplicationEngineEntry_MulticastGroupEntry:
		for _, id := range wanted(d.groups, r.MulticastGroupEntry.GetMulticastGroupId()) {
			add(&p4v1.PacketReplicationEngineEntry{Type: &p4v1.PacketReplicationEngineEntry_MulticastGroupEntry{MulticastGroupEntry: d.groups[id]}})
		}
	case *p4v1.PacketReplicationEngineEntry_CloneSessionEntry:
		for _, id := range wanted(d.sessions, r.CloneSessionEntry.GetSessionId()) {
			add(&p4v1.PacketReplicationEngineEntry{Type: &p4v1.PacketReplicationEngineEntry_CloneSessionEntry{CloneSessionEntry: d.sessions[id]}})
		}
	default:
		return nil, invalid("the request is for neither multicast groups nor clone sessions")
	}
	return found, nil
}
