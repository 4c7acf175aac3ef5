package pipeline

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

// damage replaces a few values of a program's JSON. Unlike random bytes, this gets past the decoder.
func damage(t *testing.T, text []byte, seed uint64) []byte {
	var root any
	check(t, json.Unmarshal(text, &root))
	type spot struct {
		kind string // values of one kind can stand in for each other
		set  func(any)
	}
	var spots []spot
	seen := map[string][]any{}
	var walk func(node any, key string, set func(any))
	walk = func(node any, key string, set func(any)) {
		kind := fmt.Sprintf("%s %T", key, node)
		spots = append(spots, spot{kind, set})
		copied, _ := json.Marshal(node)
		seen[kind] = append(seen[kind], json.RawMessage(copied))
		switch node := node.(type) {
		case object:
			for _, key := range slices.Sorted(maps.Keys(node)) {
				walk(node[key], key, func(v any) { node[key] = v })
			}
		case []any:
			for i := range node {
				walk(node[i], key, func(v any) { node[i] = v })
			}
		}
	}
	walk(root, "", func(any) {})
	r := rand.New(rand.NewPCG(seed, 0))
	for range 1 + r.IntN(2) {
		s := spots[r.IntN(len(spots))]
		choices := seen[s.kind]
		if r.IntN(3) == 0 {
			choices = []any{nil, -1, 0, 1e9, "", "*", "-0x1", "0xffffffffffffffffff", []any{}, object{}}
		}
		s.set(choices[r.IntN(len(choices))])
	}
	text, err := json.Marshal(root)
	check(t, err)
	return text
}

func loadDamaged(t *testing.T, seed uint64) bool {
	name := []string{"copies", "headers", "tables"}[seed%3]
	return loadAndRun(t, damage(t, readFile(t, "testdata/"+name+".json"), seed))
}

func TestDamagedProgramsAreRefusedOrRun(t *testing.T) {
	outcomes := map[bool]int{}
	for seed := range uint64(60) {
		outcomes[loadDamaged(t, seed)]++
	}
	if outcomes[true] < 10 || outcomes[false] < 10 {
		t.Errorf("%d ran and %d were refused, so the damage tests little", outcomes[true], outcomes[false])
	}
}

func FuzzDamagedProgram(f *testing.F) {
	f.Add(uint64(1 << 32))
	f.Fuzz(func(t *testing.T, seed uint64) { loadDamaged(t, seed) })
}
