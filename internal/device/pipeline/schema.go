package pipeline

import (
	"fmt"
	"math/big"
	"strings"
)

// The types below mirror behavioral-model's docs/JSON_format.md, version 2.

type programJSON struct {
	Meta struct {
		Version []int
	} `json:"__meta__"`
	HeaderTypes []headerTypeJSON `json:"header_types"`
	Headers     []struct {
		Name     string
		ID       int
		Type     string `json:"header_type"`
		Metadata bool
	}
	Stacks     []collectionJSON `json:"header_stacks"`
	UnionTypes []struct {
		Name    string
		Headers [][2]string
	} `json:"header_union_types"`
	Unions      []collectionJSON `json:"header_unions"`
	UnionStacks []collectionJSON `json:"header_union_stacks"`
	FieldLists  []struct {
		ID       int
		Elements []valueJSON
	} `json:"field_lists"`
	Errors  [][2]any
	Parsers []struct {
		Name   string
		Start  string      `json:"init_state"`
		States []stateJSON `json:"parse_states"`
	}
	Deparsers []struct {
		Name       string
		Order      []string
		Primitives []primitiveJSON
	}
	Meters       []arrayJSON `json:"meter_arrays"`
	Counters     []arrayJSON `json:"counter_arrays"`
	Registers    []arrayJSON `json:"register_arrays"`
	Calculations []calculationJSON
	Actions      []actionJSON
	Pipelines    []controlJSON
	Checksums    []checksumJSON
	Externs      []struct{ Name, Type string } `json:"extern_instances"`
	Aliases      [][2]any                      `json:"field_aliases"`
}

type headerTypeJSON struct {
	Name      string
	Fields    [][]any // name, width or "*", signed, saturating
	MaxLength int     `json:"max_length"`
}

// collectionJSON is a header stack, a union or a stack of unions.
type collectionJSON struct {
	Name      string
	ID        int
	UnionType string `json:"union_type"`
	Headers   []int  `json:"header_ids"`
	Unions    []int  `json:"header_union_ids"`
}

// arrayJSON is an array of registers, counters or meters.
type arrayJSON struct {
	Name    string
	Size    int
	Width   int `json:"bitwidth"`
	Type    string
	Rates   int  `json:"rate_count"`
	Direct  bool `json:"is_direct"`
	Binding string
	Result  any `json:"result_target"`
}

type stateJSON struct {
	Name        string
	Ops         []primitiveJSON `json:"parser_ops"`
	Key         []valueJSON     `json:"transition_key"`
	Transitions []struct {
		Type, Value, Mask string
		Next              string `json:"next_state"`
	}
}

type primitiveJSON struct {
	Op         string
	Parameters []any
}

type valueJSON struct {
	Type  string
	Value any
	Width int `json:"bitwidth"`
}

type calculationJSON struct {
	Name, Algo string
	Input      []valueJSON
}

type checksumJSON struct {
	Type, Calculation string
	Target            any
	Verify, Update    *bool // true when absent
	Condition         any   `json:"if_cond"`
}

type actionJSON struct {
	Name   string
	ID     int
	Params []struct {
		Name  string
		Width int `json:"bitwidth"`
	} `json:"runtime_data"`
	Primitives []primitiveJSON
}

type controlJSON struct {
	Name     string
	Start    string `json:"init_table"`
	Tables   []tableJSON
	Profiles []struct {
		Name     string
		Selector *calculationJSON
	} `json:"action_profiles"`
	Conditionals []conditionalJSON
}

type conditionalJSON struct {
	Name       string
	Expression any
	True       string `json:"true_next"`
	False      string `json:"false_next"`
}

type tableJSON struct {
	Name, Type string
	Key        []struct {
		Kind       string `json:"match_type"`
		Name, Mask string
		Target     any
	}
	Profile   string `json:"action_profile"`
	Size      int    `json:"max_size"`
	Counted   bool   `json:"with_counters"`
	Meter     string `json:"direct_meters"`
	Actions   []string
	ActionIDs []int             `json:"action_ids"`
	BaseNext  string            `json:"base_default_next"`
	Next      map[string]string `json:"next_tables"`
	Default   *callJSON         `json:"default_entry"`
	Entries   []struct {
		Key []struct {
			Key              any
			Mask, Start, End string
			Prefix           int `json:"prefix_length"`
		} `json:"match_key"`
		Call     callJSON `json:"action_entry"`
		Priority int
	}
}

type callJSON struct {
	Action      int      `json:"action_id"`
	Data        []string `json:"action_data"`
	ConstAction bool     `json:"action_const"`
	ConstEntry  bool     `json:"action_entry_const"`
}

// refusal unwinds the compiler. Load turns it into an error.
type refusal struct{ error }

func refuse(format string, args ...any) {
	panic(refusal{fmt.Errorf(format, args...)})
}

// as gives a piece of untyped JSON the type that the format promises.
func as[T any](v any) T {
	t, ok := v.(T)
	if !ok {
		refuse("malformed program: found %.60v where a %T belongs", v, t)
	}
	return t
}

func asInt(v any) int { return int(as[float64](v)) }

// at is list[i] for an index that comes from the JSON.
func at[T any](list []T, i int) T {
	if i < 0 || i >= len(list) {
		refuse("malformed program: item %d of a list of %d", i, len(list))
	}
	return list[i]
}

// named is objects[name] for a name that comes from the JSON.
func named[K comparable, T any](objects map[K]T, kind string, name K) T {
	t, ok := objects[name]
	if !ok {
		refuse("malformed program: there is no %s %v", kind, name)
	}
	return t
}

// typed opens a {"type", "value"} object, skipping the wrappers that p4c nests.
func typed(v any) (kind string, value any) {
	object := as[map[string]any](v)
	if _, isOperation := object["op"]; isOperation {
		return "expression", object
	}
	kind, value = as[string](object["type"]), object["value"]
	if kind == "expression" {
		return typed(value)
	}
	return kind, value
}

// nameOf returns the name inside a {"type", "value"} object.
func nameOf(v any) string {
	_, name := typed(v)
	return as[string](name)
}

func parseHex(s string) *big.Int {
	digits, negative := strings.CutPrefix(s, "-")
	n, ok := new(big.Int).SetString("0"+strings.TrimPrefix(strings.ToLower(digits), "0x"), 16)
	if !ok || n.BitLen() > maxBits {
		refuse("malformed program: bad number %.40q", s)
	}
	if negative {
		n.Neg(n)
	}
	return n
}

// hexBytes returns the low width bits of a constant, big-endian.
func hexBytes(s string, width int) []byte {
	n := parseHex(s)
	return n.And(n, bigOnes(width)).FillBytes(make([]byte, (width+7)/8))
}

func bigOnes(width int) *big.Int {
	one := big.NewInt(1)
	n := new(big.Int).Lsh(one, uint(width))
	return n.Sub(n, one)
}
