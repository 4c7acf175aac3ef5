package controller

import (
	"bytes"
	"encoding/binary"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
)

// shortest returns v as P4Runtime's canonical byte string.
func shortest(v uint64) []byte { return trimZeros(binary.BigEndian.AppendUint64(nil, v)) }

func trimZeros(b []byte) []byte {
	if b = bytes.TrimLeft(b, "\x00"); len(b) > 0 {
		return b
	}
	return []byte{0}
}

func exactMatch(field *p4configv1.MatchField, value []byte) *p4v1.FieldMatch {
	return &p4v1.FieldMatch{FieldId: field.Id, FieldMatchType: &p4v1.FieldMatch_Exact_{
		Exact: &p4v1.FieldMatch_Exact{Value: value},
	}}
}

func lpmMatch(field *p4configv1.MatchField, value []byte, bits int) *p4v1.FieldMatch {
	return &p4v1.FieldMatch{FieldId: field.Id, FieldMatchType: &p4v1.FieldMatch_Lpm{
		Lpm: &p4v1.FieldMatch_LPM{Value: value, PrefixLen: int32(bits)},
	}}
}

// rangeMatch pads both bounds, because BMv2 takes the field's width from the low one.
func rangeMatch(field *p4configv1.MatchField, low, high []byte) *p4v1.FieldMatch {
	pad := func(b []byte) []byte { return append(make([]byte, max(0, int(field.Bitwidth+7)/8-len(b))), b...) }
	return &p4v1.FieldMatch{FieldId: field.Id, FieldMatchType: &p4v1.FieldMatch_Range_{
		Range: &p4v1.FieldMatch_Range{Low: pad(low), High: pad(high)},
	}}
}

func tableEntity(entry *p4v1.TableEntry) *p4v1.Entity {
	return &p4v1.Entity{Entity: &p4v1.Entity_TableEntry{TableEntry: entry}}
}

func tableUpdate(entry *p4v1.TableEntry) *p4v1.Update {
	kind := p4v1.Update_INSERT
	if entry.IsDefaultAction {
		kind = p4v1.Update_MODIFY // a table always has a default entry
	}
	return &p4v1.Update{Type: kind, Entity: tableEntity(entry)}
}
