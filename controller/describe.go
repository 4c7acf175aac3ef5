package controller

import (
	"errors"
	"fmt"
	"slices"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"github.com/tinyq/tinyq/internal/device/p4schema"
)

// Describe is Encode's inverse: it gives names and readable values to writes of table entries.
func Describe(info *p4configv1.P4Info, updates []*p4v1.Update) ([]Entry, error) {
	s := newSchema(info)
	entries := make([]Entry, len(updates))
	for i, update := range updates {
		entry := update.GetEntity().GetTableEntry()
		if entry == nil || update.GetType() == p4v1.Update_DELETE {
			return nil, fmt.Errorf("update %d does not write a table entry", i+1)
		}
		var err error
		if entries[i], err = s.describe(entry); err != nil {
			return nil, fmt.Errorf("update %d: %w", i+1, err)
		}
	}
	return entries, nil
}

func (s *schema) describe(entry *p4v1.TableEntry) (Entry, error) {
	table := s.TableByID[entry.TableId]
	if table == nil {
		return Entry{}, fmt.Errorf("the program has no table with id %d", entry.TableId)
	}
	call := entry.GetAction().GetAction()
	if call == nil {
		return Entry{}, errors.New("the entry has no direct action")
	}
	action := s.ActionByID[call.ActionId]
	if action == nil {
		return Entry{}, fmt.Errorf("the program has no action with id %d", call.ActionId)
	}
	e := Entry{
		Table: p4schema.Name(table), Action: p4schema.Name(action), Params: map[string]any{},
		Priority: int(entry.Priority), Default: entry.IsDefaultAction,
	}
	for _, given := range call.Params {
		param, ok := byID(action.Params, given.ParamId)
		if !ok {
			return Entry{}, fmt.Errorf("action %s has no parameter with id %d", e.Action, given.ParamId)
		}
		e.Params[param.Name] = formatValue(given.Value, param.Name, param.Bitwidth)
	}
	if len(entry.Match) > 0 {
		e.Match = map[string]any{}
	}
	for _, match := range entry.Match {
		field, ok := byID(table.MatchFields, match.FieldId)
		if !ok {
			return Entry{}, fmt.Errorf("table %s has no key with id %d", e.Table, match.FieldId)
		}
		e.Match[field.Name] = describeMatch(field, match)
	}
	return e, nil
}

func byID[T interface{ GetId() uint32 }](items []T, id uint32) (item T, ok bool) {
	if i := slices.IndexFunc(items, func(item T) bool { return item.GetId() == id }); i >= 0 {
		return items[i], true
	}
	return item, false
}

func describeMatch(field *p4configv1.MatchField, match *p4v1.FieldMatch) any {
	format := func(value []byte) any { return formatValue(value, field.Name, field.Bitwidth) }
	switch m := match.FieldMatchType.(type) {
	case *p4v1.FieldMatch_Lpm:
		return []any{format(m.Lpm.GetValue()), int(m.Lpm.GetPrefixLen())}
	case *p4v1.FieldMatch_Ternary_:
		return []any{format(m.Ternary.GetValue()), format(m.Ternary.GetMask())}
	case *p4v1.FieldMatch_Range_:
		return []any{format(m.Range.GetLow()), format(m.Range.GetHigh())}
	case *p4v1.FieldMatch_Optional_:
		return format(m.Optional.GetValue())
	default:
		return format(match.GetExact().GetValue())
	}
}
