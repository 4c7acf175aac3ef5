package controller

import (
	"errors"
	"fmt"
	"math/big"

	p4configv1 "github.com/p4lang/p4runtime/go/p4/config/v1"
	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"github.com/tinyq/tinyq/internal/device/p4schema"
)

// encodeMatch returns nil for a wildcard, which P4Runtime spells by leaving the key out.
func encodeMatch(field *p4configv1.MatchField, value any) (*p4v1.FieldMatch, error) {
	kind := field.GetMatchType()
	if value == nil {
		if kind == p4configv1.MatchField_EXACT {
			return nil, errors.New("an exact key needs a value")
		}
		return nil, nil
	}
	switch kind {
	case p4configv1.MatchField_EXACT, p4configv1.MatchField_OPTIONAL:
		n, err := parseValue(value, field.Bitwidth)
		if err != nil {
			return nil, err
		}
		match := p4schema.ExactMatch(field, valueBytes(n))
		if kind == p4configv1.MatchField_OPTIONAL {
			match.FieldMatchType = &p4v1.FieldMatch_Optional_{Optional: &p4v1.FieldMatch_Optional{Value: valueBytes(n)}}
		}
		return match, nil
	case p4configv1.MatchField_LPM:
		return encodeLPM(field, value)
	case p4configv1.MatchField_TERNARY:
		return encodeTernary(field, value)
	case p4configv1.MatchField_RANGE:
		return encodeRange(field, value)
	default:
		return nil, fmt.Errorf("match kind %s is not supported", field.GetOtherMatchType())
	}
}

func parsePair(value any, form string, firstBits, secondBits int32) (first, second *big.Int, err error) {
	pair := asList(value)
	if len(pair) != 2 {
		return nil, nil, fmt.Errorf("write %s, not %v", form, value)
	}
	if first, err = parseValue(pair[0], firstBits); err != nil {
		return nil, nil, err
	}
	second, err = parseValue(pair[1], secondBits)
	return first, second, err
}

func encodeLPM(field *p4configv1.MatchField, value any) (*p4v1.FieldMatch, error) {
	n, length, err := parsePair(value, "[value, prefix length]", field.Bitwidth, 31)
	if err != nil {
		return nil, err
	}
	bits := int(length.Int64())
	switch rest := int(field.Bitwidth) - bits; {
	case rest < 0:
		return nil, fmt.Errorf("prefix length %d exceeds the key's %d bits", bits, field.Bitwidth)
	case n.Sign() != 0 && int(n.TrailingZeroBits()) < rest:
		return nil, fmt.Errorf("%v has bits set beyond its prefix: clear them", value)
	case bits == 0:
		return nil, nil
	}
	return p4schema.LPMMatch(field, valueBytes(n), bits), nil
}

func encodeTernary(field *p4configv1.MatchField, value any) (*p4v1.FieldMatch, error) {
	n, mask, err := parsePair(value, "[value, mask]", field.Bitwidth, field.Bitwidth)
	switch {
	case err != nil:
		return nil, err
	case new(big.Int).AndNot(n, mask).Sign() != 0:
		return nil, fmt.Errorf("%v has bits set outside its mask: clear them", value)
	case mask.Sign() == 0:
		return nil, nil
	}
	return &p4v1.FieldMatch{FieldId: field.Id, FieldMatchType: &p4v1.FieldMatch_Ternary_{
		Ternary: &p4v1.FieldMatch_Ternary{Value: valueBytes(n), Mask: valueBytes(mask)},
	}}, nil
}

func encodeRange(field *p4configv1.MatchField, value any) (*p4v1.FieldMatch, error) {
	low, high, err := parsePair(value, "[low, high]", field.Bitwidth, field.Bitwidth)
	switch {
	case err != nil:
		return nil, err
	case low.Cmp(high) > 0:
		return nil, fmt.Errorf("the range %v is empty", value)
	case low.Sign() == 0 && new(big.Int).Add(high, big.NewInt(1)).BitLen() > int(field.Bitwidth):
		return nil, nil
	}
	return p4schema.RangeMatch(field, valueBytes(low), valueBytes(high)), nil
}
