package controller

import (
	"fmt"
	"slices"
	"strings"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"
	"google.golang.org/protobuf/encoding/prototext"
)

// ParseP4Info reads P4Info in protobuf's text format. It skips the fields that
// newer compilers write and this version of P4Runtime lacks.
func ParseP4Info(text []byte) (*p4configv1.P4Info, error) {
	info := &p4configv1.P4Info{}
	if err := (prototext.UnmarshalOptions{DiscardUnknown: true}).Unmarshal(text, info); err != nil {
		return nil, fmt.Errorf("not P4Info in text format (p4c writes it with --p4runtime-files NAME.txtpb): %w", err)
	}
	return info, nil
}

// schema finds a program's tables and actions by name, alias or id.
type schema struct {
	info       *p4configv1.P4Info
	tables     map[string]*p4configv1.Table
	actions    map[string]*p4configv1.Action
	tableByID  map[uint32]*p4configv1.Table
	actionByID map[uint32]*p4configv1.Action
}

func newSchema(info *p4configv1.P4Info) *schema {
	s := &schema{info: info}
	s.tables, s.tableByID = index(info.GetTables())
	s.actions, s.actionByID = index(info.GetActions())
	return s
}

type object interface{ GetPreamble() *p4configv1.Preamble }

func index[T object](objects []T) (map[string]T, map[uint32]T) {
	byName, byID := map[string]T{}, map[uint32]T{}
	for _, o := range objects {
		byName[o.GetPreamble().GetAlias()] = o
		byID[o.GetPreamble().GetId()] = o
	}
	for _, o := range objects { // a full name wins over another object's alias
		byName[o.GetPreamble().GetName()] = o
	}
	delete(byName, "")
	return byName, byID
}

func objectName[T object](o T) string { return o.GetPreamble().GetName() }

// listOf lists the valid names for an error message.
func listOf[T any](items []T, name func(T) string) string {
	if len(items) == 0 {
		return "none"
	}
	names := make([]string, len(items))
	for i, item := range items {
		names[i] = name(item)
	}
	slices.Sort(names)
	return strings.Join(names, ", ")
}

func needsPriority(table *p4configv1.Table) bool {
	return slices.ContainsFunc(table.MatchFields, func(f *p4configv1.MatchField) bool {
		kind := f.GetMatchType()
		return kind == p4configv1.MatchField_TERNARY || kind == p4configv1.MatchField_RANGE || kind == p4configv1.MatchField_OPTIONAL
	})
}
