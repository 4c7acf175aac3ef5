package p4rt

import (
	"bytes"
	"math/bits"
	"slices"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"github.com/tinyq/tinyq/internal/device/pipeline"
)

// shortest is P4Runtime's canonical form of a number, in which zero is one byte.
func shortest(number []byte) []byte {
	if trimmed := bytes.TrimLeft(number, "\x00"); len(trimmed) > 0 {
		return trimmed
	}
	return []byte{0}
}

func isZero(number []byte) bool { return pipeline.Fits(number, 0) }

func isAllOnes(number []byte, width int) bool {
	set := 0
	for _, b := range number {
		set += bits.OnesCount8(b)
	}
	return set == width
}

func allOnes(width int) []byte {
	number := bytes.Repeat([]byte{0xff}, (width+7)/8)
	if width%8 != 0 {
		number[0] = 1<<(width%8) - 1
	}
	return number
}

func compare(a, b []byte) int {
	if a, b = shortest(a), shortest(b); len(a) != len(b) {
		return len(a) - len(b)
	}
	return bytes.Compare(a, b)
}

// within reports whether every bit of value is also in mask.
func within(value, mask []byte) bool {
	for i, b := range value {
		if at := len(mask) - len(value) + i; b != 0 && (at < 0 || b&^mask[at] != 0) {
			return false
		}
	}
	return true
}

func endsInZeros(number []byte, count int) bool {
	for i := len(number) - 1; i >= 0 && count > 0; i, count = i-1, count-8 {
		if bits.TrailingZeros8(number[i]) < min(count, 8) {
			return false
		}
	}
	return true
}

func checkBytes(name string, width int32, numbers ...[]byte) error {
	for _, number := range numbers {
		if len(number) == 0 {
			return invalid("the value of %s is empty", name)
		}
		if !pipeline.Fits(number, int(width)) {
			return invalid("the value %#x does not fit in the %d bits of %s", number, width, name)
		}
	}
	return nil
}

// decodeKey returns an entry that has only its match and priority.
func (t *table) decodeKey(e *p4v1.TableEntry) (pipeline.Entry, error) {
	fields := t.info.GetMatchFields()
	key := pipeline.Entry{Match: make([]pipeline.Match, len(fields)), Priority: int(e.GetPriority())}
	for _, m := range e.GetMatch() {
		i := slices.IndexFunc(fields, func(f *p4configv1.MatchField) bool { return f.GetId() == m.GetFieldId() })
		if i < 0 {
			return key, invalid("table %s has no key field with id %d", nameOf(t.info), m.GetFieldId())
		}
		if key.Match[i].Value != nil {
			return key, invalid("the key has %s twice", fields[i].GetName())
		}
		var err error
		if key.Match[i], err = decodeMatch(fields[i], m); err != nil {
			return key, err
		}
	}
	for i, field := range fields {
		if field.GetMatchType() == p4configv1.MatchField_EXACT && key.Match[i].Value == nil {
			return key, invalid("the key lacks the exact field %s", field.GetName())
		}
	}
	switch {
	case t.info.prioritised && key.Priority <= 0:
		return key, invalid("entries of table %s need a priority above zero", nameOf(t.info))
	case !t.info.prioritised && key.Priority != 0:
		return key, invalid("entries of table %s take no priority", nameOf(t.info))
	}
	return key, nil
}

func decodeMatch(field *p4configv1.MatchField, m *p4v1.FieldMatch) (out pipeline.Match, err error) {
	name, width, kind := field.GetName(), field.GetBitwidth(), field.GetMatchType()
	wildcard := false
	switch {
	case kind == p4configv1.MatchField_EXACT && m.GetExact() != nil:
		out.Value = m.GetExact().GetValue()
	case kind == p4configv1.MatchField_OPTIONAL && m.GetOptional() != nil:
		out.Value, out.Mask = m.GetOptional().GetValue(), allOnes(int(width))
	case kind == p4configv1.MatchField_LPM && m.GetLpm() != nil:
		out.Value, out.PrefixLen = m.GetLpm().GetValue(), int(m.GetLpm().GetPrefixLen())
		wildcard = out.PrefixLen == 0
		if out.PrefixLen < 0 || out.PrefixLen > int(width) {
			err = invalid("%s has no prefix of %d bits", name, out.PrefixLen)
		} else if !endsInZeros(out.Value, int(width)-out.PrefixLen) {
			err = invalid("the value of %s has bits set after its prefix", name)
		}
	case kind == p4configv1.MatchField_TERNARY && m.GetTernary() != nil:
		out.Value, out.Mask = m.GetTernary().GetValue(), m.GetTernary().GetMask()
		wildcard = isZero(out.Mask)
		if err = checkBytes(name, width, out.Mask); !within(out.Value, out.Mask) {
			err = invalid("the value of %s has bits set outside its mask", name)
		}
	case kind == p4configv1.MatchField_RANGE && m.GetRange() != nil:
		out.Value, out.High = m.GetRange().GetLow(), m.GetRange().GetHigh()
		wildcard = isZero(out.Value) && isAllOnes(out.High, int(width))
		if err = checkBytes(name, width, out.High); compare(out.Value, out.High) > 0 {
			err = invalid("the range of %s ends before it starts", name)
		}
	default:
		return out, invalid("%s needs a match of type %s", name, kind)
	}
	switch {
	case err != nil:
		return out, err
	case wildcard:
		return out, invalid("the match on %s takes every value; leave the field out instead", name)
	}
	return out, checkBytes(name, width, out.Value)
}

// encodeMatch returns nil for a wildcard.
func encodeMatch(field *p4configv1.MatchField, m pipeline.Match) *p4v1.FieldMatch {
	out, value := &p4v1.FieldMatch{FieldId: field.GetId()}, shortest(m.Value)
	switch kind := field.GetMatchType(); {
	case kind == p4configv1.MatchField_EXACT:
		out.FieldMatchType = &p4v1.FieldMatch_Exact_{Exact: &p4v1.FieldMatch_Exact{Value: value}}
	case kind == p4configv1.MatchField_OPTIONAL && !isZero(m.Mask):
		out.FieldMatchType = &p4v1.FieldMatch_Optional_{Optional: &p4v1.FieldMatch_Optional{Value: value}}
	case kind == p4configv1.MatchField_LPM && m.PrefixLen > 0:
		out.FieldMatchType = &p4v1.FieldMatch_Lpm{Lpm: &p4v1.FieldMatch_LPM{Value: value, PrefixLen: int32(m.PrefixLen)}}
	case kind == p4configv1.MatchField_TERNARY && !isZero(m.Mask):
		out.FieldMatchType = &p4v1.FieldMatch_Ternary_{Ternary: &p4v1.FieldMatch_Ternary{Value: value, Mask: shortest(m.Mask)}}
	case kind == p4configv1.MatchField_RANGE && (!isZero(value) || !isAllOnes(m.High, int(field.GetBitwidth()))):
		out.FieldMatchType = &p4v1.FieldMatch_Range_{Range: &p4v1.FieldMatch_Range{Low: value, High: shortest(m.High)}}
	default:
		return nil
	}
	return out
}
