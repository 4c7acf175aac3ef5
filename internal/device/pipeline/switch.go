package pipeline

import (
	"errors"
	"fmt"
	"math/bits"
)

// A Switch holds the tables, registers, counters and meters of one running program.
// Only one goroutine may use it at a time.
type Switch struct {
	// What every packet touches comes first, in few cache lines.
	engine
	program *Program
	now     uint64
	kept    uint64   // how many parts of each array are in cells
	cells   []uint64 // registers and counters
	views   []view   // of the indexes, by table id
	near    [6]view  // holds views when they fit
	frame   []uint64 // for inPlaceCode
	packet  []byte   // what the machine reads
	output  []byte   // what it writes

	tables   []Table
	meters   [][]*meter // each array is made when it is first configured
	tick     int64
	groups   map[int][]Replica
	sessions map[int][]Replica
	faults   [faultKinds]uint64

	// Reused from packet to packet.
	free     []*Held
	again    []*Held
	key      []uint64
	hashed   []byte
	deparsed []byte
}

// NewSwitch returns a switch with only the program's own entries. The seed starts its random numbers.
func (p *Program) NewSwitch(seed uint64) *Switch {
	s := &Switch{
		engine: engine{stale: true, seed: seed}, program: p, tick: 1000,
		frame:  make([]uint64, max(p.forward.size, p.admit.size, p.release.size)),
		tables: make([]Table, len(p.tableList)),
		meters: make([][]*meter, len(p.meterList)),
	}
	s.views = append(s.near[:0], make([]view, len(p.tableList))...)
	s.interpret()
	s.seed = s.random(0, allOnes) // so that nearby seeds give unrelated streams
	for i, spec := range p.tableList {
		s.tables[i].reset(s, spec)
	}
	return s
}

// Program returns the program that the switch runs.
func (s *Switch) Program() *Program { return s.program }

// SetTick sets the length of a tick of the switch's clock, which meters need. The default is 1000 ps.
func (s *Switch) SetTick(picoseconds int64) { s.tick = picoseconds }

// Forward runs the whole pipeline of a Direct program and rewrites head in place.
// It returns the output port, or Drop, and the queue that the program chose.
//
// Head holds the frame's leading bytes. The rest, up to length, read as zero and cannot be written.
// Now is in ticks. The head of a dropped packet may be partly rewritten.
func (s *Switch) Forward(head []byte, length, port int, now uint64) (out, queue int) {
	return s.forward(s, head, length, port, now)
}

func (s *Switch) interpretForward(head []byte, length, port int, now uint64) (out, queue int) {
	code := &s.program.forward
	if code.start == nil {
		panic("pipeline: Forward needs a Direct program; use Ingress and Egress")
	}
	if min(len(head), length) < minHead {
		return s.forwardShort(head, length, port, now)
	}
	s.begin(now)
	s.packet, s.output = head, head
	clear(s.frame[:code.zeroed])
	f := frameOf(s.frame)
	*f.at(placeLength), *f.at(placeIngressPort), *f.at(placeIngressTime) = uint64(uint32(length)), uint64(port), now
	a, b := s.run(code.start, f)
	return int(a), int(b)
}

func (s *Switch) forwardShort(head []byte, length, port int, now uint64) (out, queue int) {
	if s.again = s.Ingress(head, length, port, now, s.again[:0]); len(s.again) == 0 {
		return Drop, 0
	}
	h := s.again[0]
	out, queue = h.Port, h.Queue
	copy(head, s.Egress(h, now, QueueState{EnqueuedAt: now}).Head)
	return out, queue
}

func (s *Switch) begin(now uint64) {
	s.now = now
	if s.stale {
		s.reindex()
	}
}

func (s *Switch) reindex() {
	for i := range s.tables {
		if s.views[i].base == nil {
			s.views[i] = s.tables[i].buildIndex()
		}
	}
	s.stale = false
	s.chooseEngine()
}

// random draws from low to high, both included, with SplitMix64.
func (s *Switch) random(low, high uint64) uint64 {
	s.seed += 0x9e3779b97f4a7c15
	z := (s.seed ^ s.seed>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	z ^= z >> 31
	if span := high - low + 1; span != 0 {
		z, _ = bits.Mul64(z, span)
	}
	return low + z
}

// A fault is something on which BMv2 would abort or spin for ever. Here it costs one packet.
type fault int

const (
	faultAssert fault = iota
	faultLoop
	faultPasses
	faultKinds
)

var faultCauses = [faultKinds]string{
	faultAssert: "an assert or assume failed",
	faultLoop:   fmt.Sprintf("a loop in an action ran more than %d times", maxActionLoops),
	faultPasses: fmt.Sprintf("they were resubmitted, recirculated or cloned more than %d times", maxPasses),
}

func (s *Switch) fail(reason fault) { s.faults[reason]++ }

// Faults describes the packets that were dropped because the program failed on them. It is nil if there were none.
func (s *Switch) Faults() error {
	var all []error
	for reason, packets := range s.faults {
		if packets > 0 {
			all = append(all, fmt.Errorf("the P4 program lost %d packets because %s", packets, faultCauses[reason]))
		}
	}
	return errors.Join(all...)
}
