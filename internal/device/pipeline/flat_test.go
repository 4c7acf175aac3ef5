package pipeline_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tinyq/tinyq/internal/device/pipeline"
)

func number[T ~int | ~uint32 | ~uint64](n T) []byte {
	return binary.BigEndian.AppendUint64(nil, uint64(n))
}

// twins are two switches with the same entries, of which only the first has generated Go.
type twins struct {
	*testing.T
	switches [2]*pipeline.Switch
	now      uint64
}

// newTwins returns switches with ports, and no routes.
func newTwins(t *testing.T) *twins {
	features := []string{"red"}
	program, sw := stock(features...), treeSwitch(0, 0, 0, features)
	sw.Routes = nil
	return &twins{T: t, switches: [2]*pipeline.Switch{install(program, sw, false), install(interpreted(program), sw, false)}}
}

func (w *twins) insert(table string, e pipeline.Entry) {
	w.Helper()
	for _, s := range w.switches {
		if err := must(s.Table(table)).Insert(e); err != nil && !errors.Is(err, pipeline.ErrExists) {
			w.Fatal(err)
		}
	}
}

func (w *twins) route(address uint32, prefix, port int) {
	w.Helper()
	w.insert("routes", pipeline.Entry{
		Match: []pipeline.Match{{Value: number(address), PrefixLen: prefix}},
		Call:  pipeline.Call{Action: "forward", Args: [][]byte{number(port)}},
	})
}

// send returns the port that both switches choose.
func (w *twins) send(r *rand.Rand, to uint32) int {
	w.Helper()
	a := udpHead(r, [4]byte(number(to)[4:]))
	b := slices.Clone(a)
	w.now += r.Uint64N(40)
	port, _ := w.switches[0].Forward(a, 1514, 1, w.now)
	if want, _ := w.switches[1].Forward(b, 1514, 1, w.now); port != want || !bytes.Equal(a, b) {
		w.Fatalf("to %#x: generated Go gave %d %x, the interpreter %d %x", to, port, a, want, b)
	}
	return port
}

func (w *twins) compareState() {
	w.Helper()
	if !slices.Equal(w.switches[0].State(), w.switches[1].State()) {
		w.Error("the registers or counters differ")
	}
}

// The entries change between packets. Routes are close together or far apart, and some lead to ports that have no entries.
func TestFlatTablesFindWhatIndexesFind(t *testing.T) {
	routed := 0
	for seed := range uint64(60) {
		w, r := newTwins(t), rand.New(rand.NewPCG(seed, 0))
		base, spread := []uint32{0, 10 << 24, 1<<32 - 40, r.Uint32()}[r.IntN(4)], []int{3, 6, 10, 32}[r.IntN(4)]
		edges := []uint32{0, base}
		for step := range 24 {
			free := r.IntN(spread + 1)
			if r.IntN(8) == 0 {
				free = r.IntN(33)
			}
			address := (base + r.Uint32()>>(32-spread)) >> free << free
			w.route(address, 32-free, []int{0, 1, 1, 2, 2, radix, radix + 1, 510, pipeline.Drop}[r.IntN(9)])
			edges = append(edges, address, address+1<<free)

			low := r.Uint64N(1<<24) >> (r.IntN(2) * 24)
			w.insert("marking", pipeline.Entry{
				Match:    []pipeline.Match{{Value: number(r.IntN(3))}, {Value: number(low), High: number(low + r.Uint64N(1<<22))}},
				Priority: 100 + step,
				Call:     pipeline.Call{Action: "mark_some", Args: [][]byte{number(r.IntN(1_000_000))}},
			})
			for range 40 {
				if w.send(r, edges[r.IntN(len(edges))]+[]uint32{0, 1<<32 - 1, r.Uint32() >> (32 - spread)}[r.IntN(3)]) != pipeline.Drop {
					routed++
				}
			}
			if !w.switches[0].IsNative() {
				t.Fatalf("seed %d: the switch is interpreted", seed)
			}
		}
		w.compareState()
	}
	if routed < 10_000 {
		t.Errorf("only %d packets found a route", routed)
	}
}

func TestATableTooLargeToFlattenIsInterpreted(t *testing.T) {
	w, r := newTwins(t), rand.New(rand.NewPCG(1, 2))
	const routes = 20_000
	for i := range uint32(routes) {
		w.route(i*1000, 32, 1+int(i%radix))
	}
	for range 100 {
		if i := r.Uint32N(routes); w.send(r, i*1000) != 1+int(i%radix) {
			t.Fatalf("route %d is lost", i)
		}
	}
	if w.compareState(); w.switches[0].IsNative() {
		t.Error("the switch runs generated Go")
	}
}

// Edge switches differ only in which hosts are their own, so one copy of their routes stays in the cache for all.
func TestEdgeSwitchesShareTheirFlatRoutes(t *testing.T) {
	features, r := []string{"red"}, rand.New(rand.NewPCG(1, 2))
	program := stock(features...)
	var switches []*pipeline.Switch
	for _, pod := range []int{1, 2} {
		s := install(program, treeSwitch(0, pod, 3, features), false)
		s.Forward(udpHead(r, randomHost(r)), 1514, 1, 0)
		switches = append(switches, s)
	}
	if !switches[0].SharesRoutesWith(switches[1]) {
		t.Error("two edge switches have a copy each")
	}
}
