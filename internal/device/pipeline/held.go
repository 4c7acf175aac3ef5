package pipeline

import "slices"

// The order of cloning, resubmission, multicast, dropping and recirculation
// follows ingress_thread and egress_thread in BMv2's simple_switch.cpp.

// Values of standard_metadata.instance_type.
const (
	instanceNormal       = 0
	instanceIngressClone = 1
	instanceEgressClone  = 2
	instanceRecirculated = 4
	instanceReplica      = 5
	instanceResubmitted  = 6
)

// tofinoRed is MeterColor_t.RED.
const tofinoRed = 3

// maxPasses bounds how often a packet and its descendants go round again.
const maxPasses = 1 << 10

// Held is a packet between ingress and egress. Pass it to Egress or Discard exactly once.
type Held struct {
	Port, Queue int
	// Length is the frame's length with the headers that it has now. Egress may still change it.
	Length int
	// Red says that the program coloured the packet red, in a metadata field named packet_color, as Tofino's twin does.
	Red bool

	head   []byte // as it arrived
	frame  []uint64
	passes int
}

// QueueState is what the queue tells egress. Time is in ticks, and depths are in packets, not counting this one.
type QueueState struct {
	EnqueuedAt                 uint64
	EnqueueDepth, DequeueDepth int
}

// Output is the result of egress. Its slices are valid until the next call on the switch.
type Output struct {
	Head    []byte
	Length  int
	Dropped bool    // nothing leaves the port; also true of a recirculated packet
	Again   []*Held // egress clones and recirculated packets, to be queued
}

// A Replica is one copy that a multicast group or a clone session makes.
type Replica struct{ Port, Instance int }

// SetMulticastGroup sets the copies that a group makes. With none, its packets are dropped.
func (s *Switch) SetMulticastGroup(id int, replicas []Replica) { setReplicas(&s.groups, id, replicas) }

// SetCloneSession sets the copies that a clone session makes.
func (s *Switch) SetCloneSession(id int, replicas []Replica) { setReplicas(&s.sessions, id, replicas) }

func setReplicas(sets *map[int][]Replica, id int, replicas []Replica) {
	if *sets == nil {
		*sets = map[int][]Replica{}
	}
	(*sets)[id] = slices.Clone(replicas)
}

// set writes a standard field.
func (code *stageCode) set(h *Held, p place, value uint64) { h.frame[p] = value & code.masks[p] }

// Ingress parses a packet and runs the ingress control. It copies head, and
// appends to held the packets to be queued. The other arguments are as for Forward.
func (s *Switch) Ingress(head []byte, length, port int, now uint64, held []*Held) []*Held {
	code := &s.program.stages
	s.begin(now)
	h := s.arrival(head, uint64(uint32(length)))
	code.set(h, placeIngressPort, uint64(port))
	code.set(h, placeIngressTime, now)
	return s.ingress(h, held)
}

func (s *Switch) ingress(h *Held, held []*Held) []*Held {
	code := &s.program.stages
	arrivedOn := h.frame[placeIngressPort]
	if !s.runStage(code.ingress, h) {
		s.Discard(h)
		return held
	}
	if session := h.frame[placeClone]; session != 0 {
		h.frame[placeClone] = 0
		clone := s.arrival(h.head, h.frame[placeLength])
		code.set(clone, placeIngressPort, arrivedOn)
		code.set(clone, placePacketLength, 0) // BMv2's second parse sees only the port
		if s.runStage(code.parser, clone) {
			held = s.clone(clone, h, session, instanceIngressClone, held)
		}
		s.Discard(clone)
	}
	switch {
	case h.frame[placeResubmit] != 0:
		held = s.resend(h, h.head, h.frame[placeLength], placeResubmit, instanceResubmitted, held)
	case h.frame[placeMcastGroup] != 0:
		code.set(h, placeInstanceType, instanceReplica)
		held = s.replicate(h, s.groups[int(h.frame[placeMcastGroup])], held)
	case h.frame[placeEgressSpec] != Drop:
		code.set(h, placeInstanceType, instanceNormal)
		h.Red = code.colour != 0 && h.frame[code.colour] == tofinoRed
		return append(held, h.addressed(int(h.frame[placeEgressSpec])))
	}
	s.Discard(h)
	return held
}

// Egress runs the egress control and the deparser on a packet that leaves its queue, and releases h.
func (s *Switch) Egress(h *Held, now uint64, q QueueState) Output {
	code := &s.program.stages
	s.begin(now)
	code.set(h, placeEgressTime, now)
	code.set(h, placeEnqueueTime, q.EnqueuedAt)
	code.set(h, placeQueueTime, now-q.EnqueuedAt)
	code.set(h, placeEnqueueDepth, uint64(q.EnqueueDepth))
	code.set(h, placeDequeueDepth, uint64(q.DequeueDepth))
	code.set(h, placeQueueID, uint64(h.Queue))
	code.set(h, placeEgressPort, uint64(h.Port))
	code.set(h, placeEgressSpec, Drop+1)
	code.set(h, placePacketLength, h.frame[placeCurrentLength])

	s.again = s.again[:0]
	out := s.egress(h)
	out.Again = s.again
	s.Discard(h)
	return out
}

func (s *Switch) egress(h *Held) Output {
	code := &s.program.stages
	if !s.runStage(code.egress, h) {
		return Output{Dropped: true}
	}
	if session := h.frame[placeClone]; session != 0 && s.mayPassAgain(h) {
		clone := s.duplicate(h)
		clone.passes++
		s.again = s.clone(clone, h, session, instanceEgressClone, s.again)
		s.Discard(clone)
	}
	if h.frame[placeEgressSpec] == Drop {
		return Output{Dropped: true}
	}
	head, length := s.deparse(h)
	if h.frame[placeRecirculate] != 0 {
		s.again = s.resend(h, head, length, placeRecirculate, instanceRecirculated, s.again)
		return Output{Dropped: true}
	}
	if limit := h.frame[placeTruncate]; limit != 0 {
		length = min(length, limit-1)
	}
	return Output{Head: head[:min(uint64(len(head)), length)], Length: int(length)}
}

func (s *Switch) deparse(h *Held) (head []byte, length uint64) {
	p, code := s.program, &s.program.stages
	length = h.frame[placeLength]
	s.packet, s.output = h.head, h.head
	if p.inPlace {
		s.run(code.deparser, frameOf(h.frame))
		return h.head, length
	}
	s.deparsed = slices.Grow(s.deparsed[:0], p.maxHeader+len(h.head))
	s.output = s.deparsed[:p.maxHeader]
	_, headers := s.run(code.deparser, frameOf(h.frame))
	parsed := h.frame[placeCursor]
	payload := h.head[min(parsed, uint64(len(h.head))):]
	return append(s.output[:headers], payload...), length - parsed + headers
}

// Discard releases a packet that will not reach egress.
func (s *Switch) Discard(h *Held) { s.free = append(s.free, h) }

// runStage reports false if the program faulted.
func (s *Switch) runStage(start *step, h *Held) bool {
	s.packet, s.output = h.head, h.head
	result, _ := s.run(start, frameOf(h.frame))
	return result != Drop
}

func (s *Switch) take(head []byte) *Held {
	var h *Held
	if last := len(s.free) - 1; last >= 0 {
		h, s.free = s.free[last], s.free[:last]
	} else {
		h = &Held{frame: make([]uint64, s.program.stages.size)}
	}
	h.head, h.passes, h.Red = append(h.head[:0], head...), 0, false
	return h
}

// arrival returns a packet that is ready for the parser.
func (s *Switch) arrival(head []byte, length uint64) *Held {
	code := &s.program.stages
	h := s.take(head[:min(uint64(len(head)), length)])
	clear(h.frame[:code.state])
	h.frame[placeLength], h.frame[placeCurrentLength] = length, length
	code.set(h, placePacketLength, length)
	return h
}

// duplicate copies a packet, without its pending requests.
func (s *Switch) duplicate(h *Held) *Held {
	d := s.take(h.head)
	copy(d.frame, h.frame)
	d.passes = h.passes
	clear(d.frame[placeClone : placeTruncate+1])
	return d
}

func (h *Held) addressed(port int) *Held {
	h.Port, h.Queue, h.Length = port, int(h.frame[placePriority]), int(h.frame[placeFrameLength])
	return h
}

func (s *Switch) replicate(h *Held, replicas []Replica, held []*Held) []*Held {
	for _, r := range replicas {
		d := s.duplicate(h)
		s.program.stages.set(d, placeReplica, uint64(r.Instance))
		held = append(held, d.addressed(r.Port))
	}
	return held
}

// clone sends a session's copies of a packet, with no metadata but what the original asked to keep.
func (s *Switch) clone(packet, original *Held, session, instance uint64, held []*Held) []*Held {
	code := &s.program.stages
	for _, p := range code.metadata {
		packet.frame[p] = 0
	}
	s.inherit(packet, original, placeCloneList, instance)
	return s.replicate(packet, s.sessions[int(session-1)], held)
}

// resend runs ingress again on some bytes.
func (s *Switch) resend(original *Held, head []byte, length uint64, list place, instance uint64, held []*Held) []*Held {
	if !s.mayPassAgain(original) {
		return held
	}
	h := s.arrival(head, length)
	h.passes = original.passes + 1
	s.inherit(h, original, list, instance)
	s.program.stages.set(h, placePacketLength, length)
	return s.ingress(h, held)
}

func (s *Switch) inherit(h, original *Held, list place, instance uint64) {
	code := &s.program.stages
	for _, p := range code.fieldLists[original.frame[list]] {
		h.frame[p] = original.frame[p]
	}
	code.set(h, placeInstanceType, instance)
}

func (s *Switch) mayPassAgain(h *Held) bool {
	if h.passes >= maxPasses {
		s.fail(faultPasses)
	}
	return h.passes < maxPasses
}
