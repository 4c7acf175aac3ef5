package pipeline

import (
	"bytes"
	"errors"
	"math/big"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestRandomIsUniformAndSeeded(t *testing.T) {
	program := loadTestdata(t, "tables")
	draw := func(seed uint64) (draws []uint64) {
		s := program.NewSwitch(seed)
		for range 8000 {
			draws = append(draws, ask(t, s, opRandoms, nil, 0))
		}
		return draws
	}
	draws, counts := draw(1), map[uint64]int{}
	for _, d := range draws {
		counts[d]++
	}
	for value := uint64(3); value <= 10; value++ {
		if n := counts[value]; n < 880 || n > 1120 || len(counts) != 8 { // four standard deviations
			t.Fatalf("random(3, 10) gave %v", counts)
		}
	}
	if !slices.Equal(draws, draw(1)) || slices.Equal(draws, draw(2)) {
		t.Error("the draws do not follow the seed")
	}
}

func TestMeterColoursByRateAndBurst(t *testing.T) {
	for _, tick := range []int64{1000, 1_000_000} {
		s := loadTestdata(t, "tables").NewSwitch(0)
		s.SetTick(tick)
		check(t, s.SetMeter("limit", 0, &MeterConfig{CommittedRate: 1000, CommittedBurst: 10, PeakRate: 3000, PeakBurst: 20}))
		var colours [3]int
		for i := range int64(10_001) { // one second
			colours[ask(t, s, opLimit, nil, uint64(i*100_000_000/tick))]++
		}
		if want := [3]int{1010, 2010, 6981}; colours != want {
			t.Errorf("tick %d ps: green, yellow and red were %v, want %v", tick, colours, want)
		}
		if colour := ask(t, s, opLimit, query{"hdr.q.small": big.NewInt(1)}, 0); colour != green {
			t.Errorf("a meter with no configuration gave colour %d", colour)
		}
	}
}

func TestFaultsCostOnePacketAndAreReported(t *testing.T) {
	endless, err := Load(programWith(t, []object{{"op": "_jump", "parameters": []any{constantTerm(new(big.Int)).json}}}))
	check(t, err)
	for cause, c := range map[string]struct {
		program *Program
		op      byte
	}{"assert": {loadTestdata(t, "tables"), opAssert}, "resubmitted": {loadTestdata(t, "copies"), 0xff}, "loop": {endless, 0}} {
		s := c.program.NewSwitch(0)
		if out := throughQueue(s, query{}.packet(c.op), 100, 1, 0); len(out) != 0 {
			t.Errorf("%s: sent %v", cause, out)
		}
		if err := s.Faults(); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: the faults are %v", cause, err)
		}
	}
}

func TestBytesPastTheHeadReadAsZero(t *testing.T) {
	s := loadTestdata(t, "headers").NewSwitch(0)
	head := []byte{0x0f, 0x39, 0, 0xf0, 0xff, 0x01, 0xa1, 0x2b} // options and the checksummed payload run past it
	short, whole := throughQueue(s, head, 100, 1, 0), throughQueue(s, append(head, make([]byte, 92)...), 100, 1, 0)
	if len(short) != 1 || short[0].length != 100 || !strings.HasPrefix(whole[0].head, short[0].head) {
		t.Errorf("the head alone gave %v, the whole frame %v", short, whole)
	}
}

func TestHeldLengthCountsTheHeadersAsTheyAre(t *testing.T) {
	s := loadTestdata(t, "headers").NewSwitch(0)
	for op, want := range map[byte]int{0x00: 100, 0x10: 101, 0x20: 99, 0x40: 102} { // nothing, push, pop, copy
		held := s.Ingress([]byte{op, 0x31, 0, 0, 0, 0x01}, 100, 1, 0, nil)
		queued := held[0].Length
		if out := s.Egress(held[0], 0, QueueState{}); queued != want || out.Length != want {
			t.Errorf("op %#x: %d bytes were queued and %d sent, want %d", op, queued, out.Length, want)
		}
	}
}

func TestNamesMayBeSuffixes(t *testing.T) {
	s := loadTestdata(t, "tables").NewSwitch(0)
	ask(t, s, 9, query{"hdr.q.small": big.NewInt(2), "hdr.q.wide": big.NewInt(77)}, 0)
	if value, err := s.Register("totals", 2); value != 77 || err != nil {
		t.Errorf("register: %d, %v", value, err)
	}
	if packets, bytes, err := s.Counter("In.seen", 2); packets != 1 || bytes != 100 || err != nil {
		t.Errorf("counter: %d packets, %d bytes, %v", packets, bytes, err)
	}
	if _, err := s.Register("otals", 0); err == nil || !strings.Contains(err.Error(), "In.totals") {
		t.Errorf("a wrong name gave %v", err)
	}
	if _, err := s.Register("totals", 16); err == nil {
		t.Error("an index past the end was accepted")
	}
}

func TestDirectNeedsATimelessEgress(t *testing.T) {
	standard := func(name string) object { return object{"type": "field", "value": []string{"standard_metadata", name}} }
	assign := func(to, from any) object { return object{"op": "assign", "parameters": []any{to, from}} }
	field, one := fieldTerm(6).json, constantTerm(big.NewInt(1)).json
	for name, c := range map[string]struct {
		primitive           object
		inIngress, inEgress bool
	}{
		"rewrite":     {assign(field, standard("egress_spec")), true, true},
		"queue depth": {assign(field, standard("deq_qdepth")), true, false},
		"drop":        {object{"op": "mark_to_drop"}, true, false},
		"random":      {object{"op": "modify_field_rng_uniform", "parameters": []any{field, one, field}}, true, false},
		"multicast":   {assign(standard("mcast_grp"), one), false, false},
		"truncate":    {object{"op": "truncate", "parameters": []any{one}}, false, false},
		"decapsulate": {object{"op": "remove_header", "parameters": []any{object{"type": "header", "value": "h"}}}, false, false},
	} {
		ingress := programWith(t, []object{c.primitive})
		egress := strings.NewReplacer(`"egress"`, `"ingress"`, `"ingress"`, `"egress"`).Replace(string(ingress))
		for text, want := range map[string]bool{string(ingress): c.inIngress, egress: c.inEgress} {
			program, err := Load([]byte(text))
			check(t, err)
			if program.Direct() != want {
				t.Errorf("%s (in egress: %t): Direct is %t", name, text == egress, !want)
			}
		}
	}
}

func TestEgressSeesTheQueue(t *testing.T) {
	var primitives []object
	for field, name := range map[int]string{1: "enq_qdepth", 4: "deq_qdepth", 6: "deq_timedelta"} {
		from := object{"type": "field", "value": []string{"standard_metadata", name}}
		primitives = append(primitives, object{"op": "assign", "parameters": []any{fieldTerm(field).json, from}})
	}
	text := strings.NewReplacer(`"egress"`, `"ingress"`, `"ingress"`, `"egress"`).Replace(string(programWith(t, primitives)))
	program, err := Load([]byte(text))
	check(t, err)
	fields := slices.Repeat([]*big.Int{new(big.Int)}, len(testFields))
	s := program.NewSwitch(0)
	held := s.Ingress(pack(fields), 100, 1, 10, nil)
	fields[1], fields[4], fields[6] = big.NewInt(3), big.NewInt(4), big.NewInt(30)
	if out := s.Egress(held[0], 50, QueueState{EnqueuedAt: 20, EnqueueDepth: 3, DequeueDepth: 4}); !bytes.Equal(out.Head, pack(fields)) {
		t.Errorf("got %x, want %x", out.Head, pack(fields))
	}
}

func TestLoadNamesWhatItRefuses(t *testing.T) {
	tables := string(readFile(t, "testdata/tables.json"))
	for _, c := range []struct{ old, new, want string }{
		{`"register_read"`, `"teleport"`, `primitive "teleport"`},
		{`"crc16"`, `"random"`, `hash algorithm "random"`},
		{`"lpm"`, `"fuzzy"`, `match kind "fuzzy"`},
		{`"d2b"`, `"**"`, `operator "**"`},
		{`"standard_metadata"`, `"psa_metadata"`, "v1model"},
		{`"ingress"`, `"main"`, "no ingress control"},
		{`"pipelines"`, `"pipes"`, "p4c-bm2-ss"},
		{`{`, `[`, "not a BMv2 JSON"},
	} {
		if _, err := Load([]byte(strings.ReplaceAll(tables, c.old, c.new))); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("with %s for %s: %v, want %q", c.new, c.old, err, c.want)
		}
	}
}

// loadAndRun must not panic or hang, whatever the text.
func loadAndRun(t *testing.T, text []byte) (loaded bool) {
	program, err := Load(text)
	if errors.Is(err, errInternal) {
		t.Fatal(err)
	}
	if err != nil || parts*program.cells > 1<<20 {
		return false
	}
	s := program.NewSwitch(0)
	s.SetCloneSession(5, []Replica{{Port: 1}})
	for op := range 64 {
		head := bytes.Repeat([]byte{byte(op), byte(op * 37), 1}, op)
		throughQueue(s, head, len(head)+op%3*40, 1, 0)
		if program.Direct() {
			forward(s, head, len(head), 1, 0)
		} else if s.Splits(len(head)) {
			inHalves(s, head, len(head), 1, 0)
		}
	}
	return true
}

func FuzzLoad(f *testing.F) {
	paths, _ := filepath.Glob("testdata/*.json")
	if len(paths) == 0 {
		f.Fatal("no programs in testdata")
	}
	for _, path := range paths {
		f.Add(readFile(f, path))
	}
	f.Add([]byte(`{"pipelines":[{}]}`))
	f.Fuzz(func(t *testing.T, text []byte) { loadAndRun(t, text) })
}
