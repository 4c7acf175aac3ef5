package controller

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"github.com/tinyq/tinyq/internal/device/p4schema"
)

// Encode turns entries into writes for the program that info describes.
func Encode(info *p4configv1.P4Info, entries []Entry) ([]*p4v1.Update, error) {
	s := newSchema(info)
	updates := make([]*p4v1.Update, len(entries))
	for i, e := range entries {
		entry, err := s.encode(e)
		if err != nil {
			return nil, fmt.Errorf("entry %d (table %s): %w", i+1, e.Table, err)
		}
		updates[i] = p4schema.TableUpdate(entry)
	}
	return updates, nil
}

func (s *schema) encode(e Entry) (*p4v1.TableEntry, error) {
	table := s.Tables[e.Table]
	switch {
	case table == nil:
		return nil, fmt.Errorf("no such table; the program has: %s", listOf(s.Info.GetTables(), p4schema.Name))
	case table.ImplementationId != 0:
		return nil, errors.New("the table has an action profile, which entries by name cannot fill")
	case e.Default && table.ConstDefaultActionId != 0:
		return nil, errors.New("the program makes the default action const")
	case e.Default && (len(e.Match) > 0 || e.Priority != 0):
		return nil, errors.New("a default entry takes no match and no priority")
	case e.Default:
	case table.IsConstTable:
		return nil, errors.New("the program makes the entries const")
	case p4schema.NeedsPriority(table) && (e.Priority < 1 || e.Priority > math.MaxInt32):
		return nil, fmt.Errorf("a table with a ternary, range or optional key needs a priority from 1 to %d; the larger wins", math.MaxInt32)
	case !p4schema.NeedsPriority(table) && e.Priority != 0:
		return nil, errors.New("only a table with a ternary, range or optional key takes a priority")
	}
	entry := &p4v1.TableEntry{TableId: table.Preamble.Id, Priority: int32(e.Priority), IsDefaultAction: e.Default}
	var err error
	if entry.Action, err = s.encodeAction(table, e); err != nil || e.Default {
		return entry, err
	}
	if err := checkNames("key", e.Match, table.MatchFields); err != nil {
		return nil, err
	}
	for _, field := range table.MatchFields {
		match, err := encodeMatch(field, e.Match[field.Name])
		if err != nil {
			return nil, fmt.Errorf("key %s: %w", field.Name, err)
		}
		if match != nil {
			entry.Match = append(entry.Match, match)
		}
	}
	return entry, nil
}

func checkNames[T interface{ GetName() string }](kind string, given map[string]any, known []T) error {
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if !slices.ContainsFunc(known, func(k T) bool { return k.GetName() == name }) {
			return fmt.Errorf("no %s %q; there are: %s", kind, name, listOf(known, T.GetName))
		}
	}
	return nil
}

func (s *schema) encodeAction(table *p4configv1.Table, e Entry) (*p4v1.TableAction, error) {
	action := s.Actions[e.Action]
	i := slices.IndexFunc(table.ActionRefs, func(ref *p4configv1.ActionRef) bool { return ref.Id == action.GetPreamble().GetId() })
	if i < 0 {
		name := func(ref *p4configv1.ActionRef) string { return p4schema.Name(s.ActionByID[ref.Id]) }
		return nil, fmt.Errorf("no action %q; the table has: %s", e.Action, listOf(table.ActionRefs, name))
	}
	switch scope := table.ActionRefs[i].Scope; {
	case scope == p4configv1.ActionRef_DEFAULT_ONLY && !e.Default:
		return nil, fmt.Errorf("action %s can only be the default", e.Action)
	case scope == p4configv1.ActionRef_TABLE_ONLY && e.Default:
		return nil, fmt.Errorf("action %s cannot be the default", e.Action)
	}
	if err := checkNames("parameter", e.Params, action.Params); err != nil {
		return nil, fmt.Errorf("action %s: %w", e.Action, err)
	}
	call := &p4v1.Action{ActionId: action.Preamble.Id}
	for _, param := range action.Params {
		value, ok := e.Params[param.Name]
		if !ok {
			return nil, fmt.Errorf("action %s needs the parameter %s", e.Action, param.Name)
		}
		n, err := parseValue(value, param.Bitwidth)
		if err != nil {
			return nil, fmt.Errorf("parameter %s: %w", param.Name, err)
		}
		call.Params = append(call.Params, &p4v1.Action_Param{ParamId: param.Id, Value: valueBytes(n)})
	}
	return &p4v1.TableAction{Type: &p4v1.TableAction_Action{Action: call}}, nil
}
