package pipeline

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// Random actions are run by the switch, and by math/big with BMv2's rules.

type object = map[string]any

type testField struct {
	width  int
	signed bool
}

// They fill whole bytes, and straddle words in many ways.
var testFields = []testField{{1, false}, {7, false}, {3, true}, {64, false}, {13, false}, {64, true}, {32, false}, {65, false}, {130, true}, {63, false}, {6, false}}

// A term is an expression in JSON, with a way to evaluate it.
type term struct {
	json any
	eval func(fields []*big.Int) *big.Int
}

func constantTerm(k *big.Int) term {
	return term{object{"type": "hexstr", "value": fmt.Sprintf("%#x", k)}, func([]*big.Int) *big.Int { return k }}
}

func fieldTerm(i int) term {
	return term{object{"type": "field", "value": []string{"h", fmt.Sprint(i)}}, func(f []*big.Int) *big.Int { return f[i] }}
}

func operationTerm(op string, a, b term, eval func(z, x, y *big.Int) *big.Int) term {
	return term{
		object{"type": "expression", "value": object{"op": op, "left": a.json, "right": b.json}},
		func(f []*big.Int) *big.Int { return eval(new(big.Int), a.eval(f), b.eval(f)) },
	}
}

func wrap(x *big.Int, f testField) *big.Int {
	z := new(big.Int).And(x, bigOnes(f.width))
	if f.signed && z.Bit(f.width-1) == 1 {
		z.Sub(z, new(big.Int).Lsh(big.NewInt(1), uint(f.width)))
	}
	return z
}

func truth(b bool) *big.Int {
	if b {
		return big.NewInt(1)
	}
	return new(big.Int)
}

// edgyNumber favours the values at which carries and signs go wrong.
func edgyNumber(r *rand.Rand, width int) *big.Int {
	z := new(big.Int)
	for range wordsFor(width) {
		word := []uint64{0, 1, allOnes, 1 << 63, r.Uint64N(200), r.Uint64(), 1 << r.IntN(64)}[r.IntN(7)]
		z.Or(z.Lsh(z, 64), new(big.Int).SetUint64(word))
	}
	return z.And(z, bigOnes(width))
}

func randomCondition(r *rand.Rand, depth int) term {
	if depth > 0 && r.IntN(4) == 0 {
		a, b := randomCondition(r, depth-1), randomCondition(r, depth-1)
		if r.IntN(2) == 0 {
			return operationTerm("and", a, b, (*big.Int).And)
		}
		return operationTerm("or", a, b, (*big.Int).Or)
	}
	holdsFor := map[string][]int{"==": {0}, "!=": {-1, 1}, "<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}}
	op := []string{"==", "!=", "<", "<=", ">", ">="}[r.IntN(6)]
	return operationTerm(op, randomTerm(r, depth), randomTerm(r, depth), func(_, x, y *big.Int) *big.Int {
		return truth(slices.Contains(holdsFor[op], x.Cmp(y)))
	})
}

func randomTerm(r *rand.Rand, depth int) term {
	if depth <= 0 || r.IntN(5) == 0 {
		if r.IntN(3) > 0 {
			return fieldTerm(r.IntN(len(testFields)))
		}
		f := testFields[r.IntN(len(testFields))]
		return constantTerm(wrap(edgyNumber(r, f.width), f))
	}
	a, b := randomTerm(r, depth-1), randomTerm(r, depth-1)
	amount := []term{fieldTerm(1), fieldTerm(10), constantTerm(big.NewInt(r.Int64N(140))), constantTerm(big.NewInt(64))}[r.IntN(4)]
	f := testFields[r.IntN(len(testFields))]
	width := constantTerm(big.NewInt(int64(f.width)))
	clamp := func(x, low, high *big.Int) *big.Int {
		return slices.SortedFunc(slices.Values([]*big.Int{x, low, high}), (*big.Int).Cmp)[1]
	}
	switch r.IntN(16) {
	case 0, 1:
		return operationTerm("+", a, b, (*big.Int).Add)
	case 2, 3:
		return operationTerm("-", a, b, (*big.Int).Sub)
	case 4:
		return operationTerm("*", a, b, (*big.Int).Mul)
	case 5:
		return operationTerm("&", a, b, (*big.Int).And)
	case 6:
		return operationTerm("&", a, constantTerm(bigOnes(f.width)), (*big.Int).And)
	case 7:
		return operationTerm("|", a, b, (*big.Int).Or)
	case 8:
		return operationTerm("^", a, operationTerm("~", term{eval: b.eval}, b, func(z, _, y *big.Int) *big.Int { return z.Not(y) }), (*big.Int).Xor)
	case 9:
		return operationTerm("<<", a, amount, func(z, x, y *big.Int) *big.Int { return z.Lsh(x, uint(y.Uint64())) })
	case 10:
		return operationTerm(">>", a, amount, func(z, x, y *big.Int) *big.Int { return z.Rsh(x, uint(y.Uint64())) })
	case 11:
		return operationTerm("two_comp_mod", a, width, func(_, x, _ *big.Int) *big.Int { return wrap(x, testField{f.width, true}) })
	case 12:
		return operationTerm("usat_cast", a, width, func(z, x, _ *big.Int) *big.Int { return clamp(x, z, bigOnes(f.width)) })
	case 13:
		return operationTerm("sat_cast", a, width, func(z, x, _ *big.Int) *big.Int {
			return clamp(x, z.Not(bigOnes(f.width-1)), bigOnes(f.width-1))
		})
	case 14:
		dividend, divisor := operationTerm("&", a, constantTerm(bigOnes(64)), (*big.Int).And), constantTerm(big.NewInt(1+r.Int64N(16)))
		if r.IntN(2) == 0 {
			return operationTerm("/", dividend, divisor, (*big.Int).Div)
		}
		return operationTerm("%", dividend, divisor, (*big.Int).Mod)
	}
	condition := randomCondition(r, depth-1)
	return term{
		object{"type": "expression", "value": object{"op": "?", "cond": condition.json, "left": a.json, "right": b.json}},
		func(f []*big.Int) *big.Int { return []term{b, a}[condition.eval(f).Sign()].eval(f) },
	}
}

// A statement assigns a value to a field, or else skips ahead unless the value holds.
type statement struct {
	field, skipTo int
	value         term
}

func randomAction(r *rand.Rand) (statements []statement, primitives []object) {
	n := 1 + r.IntN(10)
	for i := range n {
		s := statement{field: r.IntN(len(testFields)), value: randomTerm(r, r.IntN(4))}
		if i > 0 && r.IntN(4) == 0 {
			s.value = statements[r.IntN(i)].value // a common subexpression, perhaps of changed fields
		}
		primitive := object{"op": "assign", "parameters": []any{fieldTerm(s.field).json, s.value.json}}
		if r.IntN(4) == 0 {
			s = statement{skipTo: i + 1 + r.IntN(n-i), value: randomCondition(r, r.IntN(2))}
			primitive = object{"op": "_jump_if_zero", "parameters": []any{s.value.json, constantTerm(big.NewInt(int64(s.skipTo))).json}}
		}
		statements, primitives = append(statements, s), append(primitives, primitive)
	}
	return statements, primitives
}

// programWith returns a program that parses testFields, runs one action and sends the packet to port 0.
// The header may end in more fields.
func programWith(t testing.TB, primitives []object, more ...[]any) []byte {
	var fields [][]any
	for i, f := range testFields {
		fields = append(fields, []any{fmt.Sprint(i), f.width, f.signed})
	}
	var aliases [][]any
	for _, alias := range []string{"intrinsic_metadata.mcast_grp", "queueing_metadata.enq_qdepth", "queueing_metadata.deq_qdepth", "queueing_metadata.deq_timedelta"} {
		_, name, _ := strings.Cut(alias, ".")
		aliases = append(aliases, []any{alias, []string{"standard_metadata", name}})
	}
	text, err := json.Marshal(object{
		"header_types": []object{{"name": "h", "fields": append(fields, more...)}, {"name": "std", "fields": [][]any{{"egress_spec", 9}, {"mcast_grp", 16}, {"enq_qdepth", 19}, {"deq_qdepth", 19}, {"deq_timedelta", 32}}}},
		"headers":      []object{{"name": "h", "id": 0, "header_type": "h"}, {"name": "standard_metadata", "id": 1, "header_type": "std", "metadata": true}},
		"parsers": []object{{"init_state": "start", "parse_states": []object{{
			"name": "start", "parser_ops": []object{{"op": "extract", "parameters": []object{{"type": "regular", "value": "h"}}}},
		}}}},
		"field_aliases": aliases,
		"deparsers":     []object{{"order": []string{"h"}}},
		"actions":       []object{{"name": "a", "id": 0, "primitives": primitives}},
		"pipelines": []object{{"name": "egress"}, {"name": "ingress", "init_table": "t", "tables": []object{{
			"name": "t", "type": "simple", "actions": []string{"a"}, "default_entry": object{"action_id": 0, "action_entry_const": true},
		}}}},
	})
	check(t, err)
	return text
}

func pack(fields []*big.Int) []byte {
	all, bits := new(big.Int), 0
	for i, f := range testFields {
		all.Or(all.Lsh(all, uint(f.width)), wrap(fields[i], testField{width: f.width}))
		bits += f.width
	}
	return append(all.FillBytes(make([]byte, bits/8)), "and a payload"...)
}

func checkRandomAction(t *testing.T, seed uint64) {
	r := rand.New(rand.NewPCG(seed, 0))
	statements, primitives := randomAction(r)
	// Every other header runs past minHead, which the forward code treats differently.
	program, err := Load(programWith(t, primitives, []any{"padding", 64 * (seed % 2)}))
	check(t, err)
	s := program.NewSwitch(0)
	for range 20 {
		var fields []*big.Int
		for _, f := range testFields {
			fields = append(fields, wrap(edgyNumber(r, f.width), f))
		}
		packet := pack(fields)
		for i := 0; i < len(statements); i++ {
			st := statements[i]
			if value := st.value.eval(fields); st.skipTo == 0 {
				fields[st.field] = wrap(value, testFields[st.field])
			} else if value.Sign() == 0 {
				i = st.skipTo - 1
			}
		}
		want := []sent{{length: len(packet), head: hex.EncodeToString(pack(fields))}}
		direct, staged := forward(s, packet, len(packet), 1, 0), throughQueue(s, packet, len(packet), 1, 0)
		if !slices.Equal(direct, want) || !slices.Equal(staged, want) {
			t.Fatalf("seed %d, packet %x:\nForward %v\n Egress %v\n   want %v", seed, packet, direct, staged, want)
		}
	}
}

func TestArithmeticMatchesBigIntegers(t *testing.T) {
	for seed := range uint64(250) {
		checkRandomAction(t, seed)
	}
}

func FuzzArithmetic(f *testing.F) {
	f.Add(uint64(1 << 32))
	f.Fuzz(checkRandomAction)
}
