package scenario

import (
	"fmt"
	"iter"
	"reflect"
	"slices"

	"github.com/tinyq/tinyq/hosts"
)

// Files yields each key that names a file or folder, with a pointer to its path.
func (s *Scenario) Files() iter.Seq2[string, *string] {
	return func(yield func(string, *string) bool) {
		more := true
		visit := func(key string, path *string) {
			more = more && (*path == "" || yield(key, path))
		}
		visit("topology.file", &s.Topology.File)
		for i := range s.Traffic {
			t := &s.Traffic[i]
			visit(fmt.Sprintf("traffic.%d.file", i), &t.File)
			if t.Sizes != "" && !isBuiltinSizes(t.Sizes) {
				visit(fmt.Sprintf("traffic.%d.sizes", i), &t.Sizes)
			}
		}
		visit("program.templates", &s.Program.Templates)
		visit("program.p4", &s.Program.P4)
		visit("program.json", &s.Program.JSON)
		visit("program.p4info", &s.Program.P4Info)
		for i := range s.Program.PerSwitch {
			own, key := &s.Program.PerSwitch[i], fmt.Sprintf("program.per_switch.%d.", i)
			visit(key+"p4", &own.P4)
			visit(key+"json", &own.JSON)
			visit(key+"p4info", &own.P4Info)
		}
		for i := range s.Program.Entries {
			visit(fmt.Sprintf("program.entries.%d.file", i), &s.Program.Entries[i].File)
		}
	}
}

// Clone returns a copy whose keys, its transport's included, can be set on their own.
// The two still share what a key points to, so replace such a value and never write through it.
func (s *Scenario) Clone() *Scenario {
	clone := *s
	clone.Traffic, clone.Program.Entries = slices.Clone(s.Traffic), slices.Clone(s.Program.Entries)
	clone.Program.PerSwitch = slices.Clone(s.Program.PerSwitch)
	clone.Transport, clone.Classes = *s.Transport.Clone(), slices.Clone(s.Classes)
	for i := range clone.Classes {
		clone.Classes[i].Transport = clone.Classes[i].Transport.Clone()
	}
	for i := range clone.Traffic {
		clone.Traffic[i].Transport = clone.Traffic[i].Transport.Clone()
	}
	return &clone
}

// Clone is as for a Scenario. It returns nil for nil.
func (t *Transport) Clone() *Transport {
	if t == nil {
		return nil
	}
	settings := reflect.ValueOf(t.Settings).Elem()
	copied := reflect.New(settings.Type())
	copied.Elem().Set(settings)
	return &Transport{Name: t.Name, Settings: copied.Interface().(hosts.Transport)}
}
