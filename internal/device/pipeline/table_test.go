package pipeline

import (
	"encoding/binary"
	"errors"
	"math/big"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"testing"
)

// The ops of testdata/tables.p4.
const (
	opExacts   = 1
	opPrefixes = 2
	opMasks    = 3
	opRanges   = 4
	opRandoms  = 10
	opLimit    = 11
	opAssert   = 13
)

// A query holds values for the header of tables.p4, by field name.
type query map[string]*big.Int

func (q query) packet(op byte) []byte {
	all := new(big.Int)
	for _, f := range []Key{{Name: "small", Width: 4}, {Name: "odd", Width: 20}, {Width: 16}, {Name: "a", Width: 32}, {Name: "b", Width: 40}, {Name: "wide", Width: 128}} {
		if all.Lsh(all, uint(f.Width)); q["hdr.q."+f.Name] != nil {
			all.Or(all, q["hdr.q."+f.Name])
		}
	}
	packet := make([]byte, 60)
	packet[0] = op
	all.FillBytes(packet[9:39])
	return packet
}

func ask(t *testing.T, s *Switch, op byte, q query, now uint64) uint64 {
	t.Helper()
	out := forward(s, q.packet(op), 100, 1, now)
	result, err := strconv.ParseUint(out[0].head[2:18], 16, 64)
	check(t, err)
	return result
}

func answer(n int) Call {
	return Call{"In.answer", [][]byte{binary.BigEndian.AppendUint32(nil, uint32(n))}}
}

func toBig(b []byte) *big.Int { return new(big.Int).SetBytes(b) }

// randomMatch draws from a few values, so that entries overlap.
func randomMatch(r *rand.Rand, key Key, pool []*big.Int, scattered bool) Match {
	bytes := func(n *big.Int) []byte { return n.FillBytes(make([]byte, (key.Width+7)/8)) }
	value, prefix := pool[r.IntN(len(pool))], r.IntN(key.Width+1)
	mask := new(big.Int).Lsh(bigOnes(prefix), uint(key.Width-prefix))
	switch key.Kind {
	case LPM:
		return Match{Value: bytes(mask.And(mask, value)), PrefixLen: prefix}
	case Ternary:
		if scattered {
			mask = edgyNumber(r, key.Width)
		}
		return Match{Value: bytes(new(big.Int).And(mask, value)), Mask: bytes(mask)}
	case Range:
		ends := []*big.Int{value, pool[r.IntN(len(pool))]}
		slices.SortFunc(ends, (*big.Int).Cmp)
		return Match{Value: bytes(ends[0]), High: bytes(ends[1])}
	}
	return Match{Value: bytes(value)}
}

// bestEntry is the specification of a lookup. It returns the answer, or 0 on a miss.
func bestEntry(keys []Key, entries []Entry, q query) (result uint64) {
	best := -1
	for _, e := range entries {
		rank, matches := e.Priority, true
		for i, key := range keys {
			m, x := e.Match[i], q[key.Name]
			switch difference := new(big.Int).Xor(x, toBig(m.Value)); key.Kind {
			case Exact:
				matches = matches && difference.Sign() == 0
			case LPM:
				matches = matches && difference.BitLen() <= key.Width-m.PrefixLen
				if e.Priority == 0 {
					rank = m.PrefixLen
				}
			case Ternary:
				matches = matches && difference.And(difference, toBig(m.Mask)).Sign() == 0
			case Range:
				matches = matches && x.Cmp(toBig(m.Value)) >= 0 && x.Cmp(toBig(m.High)) <= 0
			}
		}
		if matches && rank > best {
			best, result = rank, toBig(e.Call.Args[0]).Uint64()
		}
	}
	return result
}

func TestLookupsFindTheBestEntry(t *testing.T) {
	program := loadTestdata(t, "tables")
	for op, name := range map[byte]string{opExacts: "exacts", opPrefixes: "prefixes", opMasks: "masks", opRanges: "ranges"} {
		hits, scans := 0, 0
		for seed := range uint64(24) {
			r, s := rand.New(rand.NewPCG(seed, 0)), program.NewSwitch(0)
			table, err := s.Table(name)
			check(t, err)
			keys, pools := table.Keys(), map[string][]*big.Int{}
			for _, key := range keys {
				for range 1 + r.IntN(12) {
					pools[key.Name] = append(pools[key.Name], edgyNumber(r, key.Width))
				}
			}
			var entries []Entry
			for step, priority := range r.Perm(40) {
				e := Entry{Call: answer(step + 1)}
				if table.spec.prioritised {
					e.Priority = priority + 1
				}
				for _, key := range keys {
					e.Match = append(e.Match, randomMatch(r, key, pools[key.Name], seed%2 == 1))
				}
				if err := table.Insert(e); !errors.Is(err, ErrExists) {
					check(t, err)
					entries = append(entries, e)
				}
				if i := r.IntN(4 * len(entries)); i < len(entries)-1 {
					check(t, table.Delete(entries[i]))
					entries = slices.Delete(entries, i, i+1)
				}
				for range 10 {
					q := query{}
					for _, key := range keys {
						near := big.NewInt([]int64{0, 0, 0, 0, 1, -1, r.Int64()}[r.IntN(7)])
						q[key.Name] = wrap(near.Add(near, pools[key.Name][r.IntN(len(pools[key.Name]))]), testField{width: key.Width})
					}
					got, want := ask(t, s, op, q, 0), bestEntry(keys, entries, q)
					if got != want {
						t.Fatalf("%s, seed %d: %v found entry %d, want %d", name, seed, q, got, want)
					}
					hits += int(min(want, 1))
				}
			}
			scans += min(len(table.scanned), 1)
			for _, e := range entries {
				if got, err := table.Get(e); err != nil || !reflect.DeepEqual(got, e) {
					t.Fatalf("%s: wrote %v, read %v, %v", name, e, got, err)
				}
			}
		}
		if hits < 500 || (scans > 0) != (op == opMasks) {
			t.Errorf("%s: %d hits, and %d tables scanned", name, hits, scans)
		}
	}
}

func TestEqualTablesShareOneIndex(t *testing.T) {
	program := loadTestdata(t, "tables")
	a, b, q := program.NewSwitch(1), program.NewSwitch(2), query{}
	var table *Table
	e := Entry{Match: make([]Match, 2), Priority: 1, Call: answer(5)}
	for _, s := range []*Switch{a, b} {
		table, _ = s.Table("masks")
		check(t, table.Insert(e))
		ask(t, s, opMasks, q, 0)
	}
	if id := table.spec.id; a.views[id] != b.views[id] {
		t.Error("each switch has its own copy")
	}
	e.Call = answer(6)
	check(t, table.Modify(e))
	if x, y := ask(t, a, opMasks, q, 0), ask(t, b, opMasks, q, 0); x != 5 || y != 6 {
		t.Errorf("after a change to one switch they answer %d and %d, want 5 and 6", x, y)
	}
}
