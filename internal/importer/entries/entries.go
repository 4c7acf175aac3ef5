// Package entries reads and writes one switch's entries, in the runtime JSON form of p4lang/tutorials.
package entries

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"github.com/tinyq/tinyq/controller"
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/internal/base/textfile"
)

// File is one switch's entries.
type File struct {
	Target   string `json:"target,omitempty"`
	P4Info   string `json:"p4info,omitempty"`
	BMv2JSON string `json:"bmv2_json,omitempty"`

	Entries  []switchspec.Entry `json:"table_entries"`
	Groups   []multicastGroup   `json:"multicast_group_entries,omitempty"`
	Sessions []cloneSession     `json:"clone_session_entries,omitempty"`
	// Queues and Pause record what ran. They are not read back, since they follow from the topology.
	Queues []switchspec.Queue      `json:"queues,omitempty"`
	Pause  *switchspec.PauseBuffer `json:"pause_buffer,omitempty"`

	// Unread are the file's other keys.
	Unread []string `json:"-"`
}

type multicastGroup struct {
	ID       uint32    `json:"multicast_group_id"`
	Replicas []replica `json:"replicas"`
}

type cloneSession struct {
	ID       uint32    `json:"clone_session_id"`
	Replicas []replica `json:"replicas"`
	Length   int32     `json:"packet_length_bytes,omitempty"`
}

type replica struct {
	Port     uint32 `json:"egress_port"`
	Instance uint32 `json:"instance"`
}

// Read reads a runtime JSON file. Like the tutorials, it accepts keys that it does not know.
func Read(path string) (*File, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	file := &File{}
	err = json.Unmarshal([]byte(text), file)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return nil, fmt.Errorf("%s:%d: %w", path, 1+strings.Count(text[:syntax.Offset], "\n"), err)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if file.Entries == nil && file.Groups == nil && file.Sessions == nil && file.BMv2JSON == "" {
		return nil, fmt.Errorf(`%s has no "table_entries", so it is no runtime file of p4lang/tutorials`, path)
	}
	var members map[string]json.RawMessage
	_ = json.Unmarshal([]byte(text), &members) // it has just been read as an object
	file.Unread = slices.DeleteFunc(slices.Sorted(maps.Keys(members)), func(key string) bool {
		return slices.Contains(knownKeys, strings.ToLower(key))
	})
	return file, nil
}

var knownKeys = []string{"target", "p4info", "bmv2_json", "table_entries", "multicast_group_entries", "clone_session_entries", "queues", "pause_buffer"}

// Updates returns the writes for the program that info describes.
func (f *File) Updates(info *p4configv1.P4Info) ([]*p4v1.Update, error) {
	updates, err := controller.Encode(info, f.Entries)
	insert := func(entry *p4v1.PacketReplicationEngineEntry) {
		entity := &p4v1.Entity{Entity: &p4v1.Entity_PacketReplicationEngineEntry{PacketReplicationEngineEntry: entry}}
		updates = append(updates, &p4v1.Update{Type: p4v1.Update_INSERT, Entity: entity})
	}
	for _, g := range f.Groups {
		insert(&p4v1.PacketReplicationEngineEntry{Type: &p4v1.PacketReplicationEngineEntry_MulticastGroupEntry{
			MulticastGroupEntry: &p4v1.MulticastGroupEntry{MulticastGroupId: g.ID, Replicas: encodeReplicas(g.Replicas)},
		}})
	}
	for _, s := range f.Sessions {
		insert(&p4v1.PacketReplicationEngineEntry{Type: &p4v1.PacketReplicationEngineEntry_CloneSessionEntry{
			CloneSessionEntry: &p4v1.CloneSessionEntry{SessionId: s.ID, Replicas: encodeReplicas(s.Replicas), PacketLengthBytes: s.Length},
		}})
	}
	return updates, err
}

// Describe returns a planned switch as a file.
func Describe(info *p4configv1.P4Info, config *controller.Config) (file *File, err error) {
	file, tables := describeAllButTables(config)
	file.Entries, err = controller.Describe(info, tables)
	return file, err
}

func describeAllButTables(config *controller.Config) (file *File, tables []*p4v1.Update) {
	file, tables = &File{Queues: config.Queues, Pause: config.Pause}, make([]*p4v1.Update, 0, len(config.Updates))
	for _, update := range config.Updates {
		replication := update.GetEntity().GetPacketReplicationEngineEntry()
		if g := replication.GetMulticastGroupEntry(); g != nil {
			file.Groups = append(file.Groups, multicastGroup{g.MulticastGroupId, describeReplicas(g.Replicas)})
		} else if s := replication.GetCloneSessionEntry(); s != nil {
			file.Sessions = append(file.Sessions, cloneSession{s.SessionId, describeReplicas(s.Replicas), s.PacketLengthBytes})
		} else {
			tables = append(tables, update)
		}
	}
	return file, tables
}

func encodeReplicas(replicas []replica) (encoded []*p4v1.Replica) {
	for _, r := range replicas {
		encoded = append(encoded, &p4v1.Replica{EgressPort: r.Port, Instance: r.Instance})
	}
	return encoded
}

func describeReplicas(encoded []*p4v1.Replica) []replica {
	replicas := []replica{}
	for _, r := range encoded {
		replicas = append(replicas, replica{r.GetEgressPort(), r.GetInstance()})
	}
	return replicas
}
