// Package p4rt puts P4Runtime in front of the built-in switch. It follows
// simple_switch_grpc, so that one controller serves both; the tests check both against testdata/conversation.txt.
package p4rt

import (
	"fmt"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"
	"google.golang.org/protobuf/encoding/prototext"

	"github.com/tinyq/tinyq/internal/device/pipeline"
)

// A Program is a compiled pipeline with its P4Info. Any number of devices may share it.
type Program struct {
	Pipeline *pipeline.Program
	Info     *p4configv1.P4Info

	tables       map[uint32]*tableInfo
	actions      map[uint32]*p4configv1.Action
	actionByName map[string]*p4configv1.Action
}

type tableInfo struct {
	*p4configv1.Table
	prioritised      bool
	counted, metered bool
}

// Load takes p4c's two outputs: the BMv2 JSON, and the P4Info in text format.
func Load(json, p4infoText []byte) (*Program, error) {
	info := &p4configv1.P4Info{}
	// p4c writes fields that are newer than our P4Runtime.
	if err := (prototext.UnmarshalOptions{DiscardUnknown: true}).Unmarshal(p4infoText, info); err != nil {
		return nil, fmt.Errorf("not a P4Info in text format: %w", err)
	}
	return newProgram(json, info)
}

func newProgram(json []byte, info *p4configv1.P4Info) (*Program, error) {
	compiled, err := pipeline.Load(json)
	if err != nil {
		return nil, err
	}
	p := &Program{
		Pipeline: compiled, Info: info, tables: map[uint32]*tableInfo{},
		actions: map[uint32]*p4configv1.Action{}, actionByName: map[string]*p4configv1.Action{},
	}
	for _, a := range info.GetActions() {
		p.actions[idOf(a)], p.actionByName[nameOf(a)] = a, a
	}
	for _, t := range info.GetTables() {
		p.tables[idOf(t)] = &tableInfo{Table: t}
	}
	for _, c := range info.GetDirectCounters() {
		if t := p.tables[c.GetDirectTableId()]; t != nil {
			t.counted = true
		}
	}
	for _, m := range info.GetDirectMeters() {
		if t := p.tables[m.GetDirectTableId()]; t != nil {
			t.metered = true
		}
	}
	probe := compiled.NewSwitch(0)
	for _, t := range info.GetTables() {
		if err := p.bind(p.tables[idOf(t)], probe); err != nil {
			return nil, fmt.Errorf("the P4Info and the JSON come from different programs: %w", err)
		}
	}
	return p, nil
}

var matchKinds = map[p4configv1.MatchField_MatchType]pipeline.MatchKind{
	p4configv1.MatchField_EXACT:    pipeline.Exact,
	p4configv1.MatchField_LPM:      pipeline.LPM,
	p4configv1.MatchField_TERNARY:  pipeline.Ternary,
	p4configv1.MatchField_OPTIONAL: pipeline.Ternary,
	p4configv1.MatchField_RANGE:    pipeline.Range,
}

// bind checks that a table is the same in both files.
func (p *Program) bind(t *tableInfo, probe *pipeline.Switch) error {
	table, err := probe.Table(nameOf(t))
	if err != nil {
		return err
	}
	keys := table.Keys()
	if len(keys) != len(t.GetMatchFields()) {
		return fmt.Errorf("table %s has %d key fields in one and %d in the other", nameOf(t), len(t.GetMatchFields()), len(keys))
	}
	for i, field := range t.GetMatchFields() {
		kind, ok := matchKinds[field.GetMatchType()]
		if !ok || kind != keys[i].Kind || field.GetBitwidth() < 0 || int(field.GetBitwidth()) > keys[i].Width {
			return fmt.Errorf("they disagree on field %s of table %s", field.GetName(), nameOf(t))
		}
		t.prioritised = t.prioritised || kind == pipeline.Ternary || kind == pipeline.Range
	}
	for _, ref := range t.GetActionRefs() {
		action := p.actions[ref.GetId()]
		if action == nil {
			return fmt.Errorf("table %s refers to action %d, which the P4Info lacks", nameOf(t), ref.GetId())
		}
		_, params, err := table.Action(nameOf(action))
		if err != nil {
			return err
		}
		if len(params) != len(action.GetParams()) {
			return fmt.Errorf("they disagree on the parameters of action %s", nameOf(action))
		}
	}
	return nil
}

// An object is anything that P4Info names.
type object interface{ GetPreamble() *p4configv1.Preamble }

func idOf(o object) uint32   { return o.GetPreamble().GetId() }
func nameOf(o object) string { return o.GetPreamble().GetName() }

func byID[T object](objects []T, kind string, id uint32) (T, error) {
	for _, o := range objects {
		if idOf(o) == id {
			return o, nil
		}
	}
	var none T
	return none, invalid("the program has no %s with id %d", kind, id)
}

// selected returns the object with an id, or all of them for id 0.
func selected[T object](objects []T, kind string, id uint32) ([]T, error) {
	if id == 0 {
		return objects, nil
	}
	o, err := byID(objects, kind, id)
	if err != nil {
		return nil, err
	}
	return []T{o}, nil
}
