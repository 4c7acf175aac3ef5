package p4schema

import (
	"bytes"
	"encoding/binary"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
)

// Shortest returns v as P4Runtime's canonical byte string.
func Shortest(v uint64) []byte { return TrimZeros(binary.BigEndian.AppendUint64(nil, v)) }

// TrimZeros drops a number's leading zeros, but for the last.
func TrimZeros(b []byte) []byte {
	if b = bytes.TrimLeft(b, "\x00"); len(b) > 0 {
		return b
	}
	return []byte{0}
}

// ExactMatch matches a field against one value.
func ExactMatch(field *p4configv1.MatchField, value []byte) *p4v1.FieldMatch {
	return &p4v1.FieldMatch{FieldId: field.Id, FieldMatchType: &p4v1.FieldMatch_Exact_{
		Exact: &p4v1.FieldMatch_Exact{Value: value},
	}}
}

// LPMMatch matches a field's leading bits.
func LPMMatch(field *p4configv1.MatchField, value []byte, bits int) *p4v1.FieldMatch {
	return &p4v1.FieldMatch{FieldId: field.Id, FieldMatchType: &p4v1.FieldMatch_Lpm{
		Lpm: &p4v1.FieldMatch_LPM{Value: value, PrefixLen: int32(bits)},
	}}
}

// RangeMatch pads both bounds, because BMv2 takes the field's width from the low one.
func RangeMatch(field *p4configv1.MatchField, low, high []byte) *p4v1.FieldMatch {
	pad := func(b []byte) []byte { return append(make([]byte, max(0, int(field.Bitwidth+7)/8-len(b))), b...) }
	return &p4v1.FieldMatch{FieldId: field.Id, FieldMatchType: &p4v1.FieldMatch_Range_{
		Range: &p4v1.FieldMatch_Range{Low: pad(low), High: pad(high)},
	}}
}

// TableEntity wraps an entry.
func TableEntity(entry *p4v1.TableEntry) *p4v1.Entity {
	return &p4v1.Entity{Entity: &p4v1.Entity_TableEntry{TableEntry: entry}}
}

// TableUpdate is the update that writes an entry to a switch that lacks it.
func TableUpdate(entry *p4v1.TableEntry) *p4v1.Update {
	kind := p4v1.Update_INSERT
	if entry.IsDefaultAction {
		kind = p4v1.Update_MODIFY // a table always has a default entry
	}
	return &p4v1.Update{Type: kind, Entity: TableEntity(entry)}
}
