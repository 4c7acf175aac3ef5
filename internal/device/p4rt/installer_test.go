package p4rt

import (
	"slices"
	"sync"
	"testing"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/protobuf/proto"

	"github.com/tinyq/tinyq/internal/device/pipeline"
)

// exitOf returns the port by which a UDP packet for 10.0.0.2 leaves.
func exitOf(d *Device) int {
	frame := make([]byte, 64)
	copy(frame[12:], []byte{8, 0, 0x45, 0, 0, 50, 0, 0, 0, 0, 64, 17, 0, 0, 10, 0, 0, 1, 10, 0, 0, 2})
	port, _ := d.Switch.Forward(frame, len(frame), 1, 0)
	return port
}

func TestAWriteLeavesTheSwitchesThatSharedItsTablesAlone(t *testing.T) {
	s, config := stockSwitch(t, []string{"red"}, 1)
	entriesOf := func(d *Device) []*p4v1.Entity {
		all, _ := d.Read([]*p4v1.Entity{{Entity: &p4v1.Entity_TableEntry{TableEntry: &p4v1.TableEntry{}}}})
		return all
	}
	alone := s.NewDevice(0)
	check(t, alone.Write(config.Updates))
	var installer Installer
	devices := make([]*Device, 4)
	for i := range devices {
		devices[i] = installer.NewDevice(s.Program, 0)
		check(t, devices[i].Install(config.Updates))
	}

	var deletions []*p4v1.Update
	for _, u := range config.Updates {
		deletions = append(deletions, &p4v1.Update{Type: p4v1.Update_DELETE, Entity: u.Entity})
	}
	detour := &p4v1.Update{}
	s.parse(t, `type: MODIFY entity {table_entry {table_id: @routes match {field_id: 1 lpm {value: #0x0a000002 prefix_len: 32}}
		action {action {action_id: @forward params {param_id: 1 value: #5}}}}}`, detour)
	var writing sync.WaitGroup
	for i, updates := range [][]*p4v1.Update{deletions, {detour}, slices.Concat(deletions, config.Updates), nil} {
		writing.Go(func() {
			if err := devices[i].Write(updates); err != nil {
				t.Error(err)
			}
			exitOf(devices[i])
		})
	}
	writing.Wait()

	late := installer.NewDevice(s.Program, 0)
	check(t, late.Install(config.Updates))
	for i, want := range []int{pipeline.Drop, 5, 2, 2, 2} {
		if got := exitOf(append(devices, late)[i]); got != want {
			t.Errorf("switch %d sends to port %d, want %d", i, got, want)
		}
	}
	for _, d := range []*Device{devices[3], late} {
		if !slices.EqualFunc(entriesOf(d), entriesOf(alone), func(a, b *p4v1.Entity) bool { return proto.Equal(a, b) }) {
			t.Error("a switch that had no write has other entries than it was given")
		}
	}
	if err := late.Write(config.Updates[:1]); err == nil {
		t.Error("a shared entry could be inserted again")
	}
}
