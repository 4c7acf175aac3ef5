package pipeline

import (
	"slices"
	"strings"
)

// stageCode is the pipeline in the pieces between which a packet can be queued or copied.
// They share one frame, which travels with the packet.
type stageCode struct {
	ingress  *step // the parser too
	parser   *step // alone, for ingress clones
	egress   *step
	deparser *step // returns the length of the headers in its second value
	size     int   // of the frame
	state    int   // words at the frame's start that last from one stage to the next

	masks      [placeStandardEnd]uint64 // of the standard fields
	fieldLists [][]place
	metadata   []place
	colour     place // 0 if the program has none
}

// The state that held.go handles has fixed places, in the order of fixedState.
const (
	placeLength place = iota + 1
	placeIngressPort
	placeIngressTime
	placeEgressSpec
	placeEgressPort
	placeInstanceType
	placePacketLength
	placeMcastGroup
	placeReplica
	placePriority
	placeEgressTime
	placeEnqueueTime
	placeEnqueueDepth
	placeQueueTime
	placeDequeueDepth
	placeQueueID
	placeCurrentLength
	placeFrameLength
	placeCursor
	placeClone
	placeCloneList
	placeResubmit
	placeRecirculate
	placeTruncate

	placeStandardEnd = placeCurrentLength
)

func (c *compiler) fixedState(code *stageCode) places {
	std, r, pinned := c.std, c.requests, places{}
	pinned.pin(c.length)
	for _, f := range []*field{
		std.ingressPort, std.ingressTime, std.egressSpec, std.egressPort, std.instanceType, std.packetLength, std.mcastGroup,
		std.replica, std.priority, std.egressTime, std.enqueueTime, std.enqueueDepth, std.queueTime, std.dequeueDepth, std.queueID,
	} {
		if _, taken := pinned[f.words[0]]; taken {
			refuse("malformed program: %s stands for two standard fields", f.name)
		}
		pinned.pin(f.words[0])
		code.masks[pinned[f.words[0]]] = ones(f.width)
	}
	pinned.pin(c.currentLength, c.frameLength, c.cursor, r.clone, r.cloneList, r.resubmit, r.recirculate, r.truncate)
	return pinned
}

// compileStages works backwards, so that each stage computes only what the later ones read.
func (c *compiler) compileStages() (egress, deparser *unit) {
	std, r := c.std, c.requests
	kept := slices.Concat(c.fieldLists...)
	always := []slot{c.length, c.currentLength, c.frameLength, c.cursor, r.clone, r.cloneList, r.resubmit, r.recirculate, r.truncate}

	deparser = c.build(func() { c.finish(instr{op: opReturn, b: c.deparse()}) })
	deparser.outputs = kept
	deparser.optimize()

	egress = c.build(func() {
		c.control("egress")
		if c.redirects {
			c.measure()
		}
	})
	egress.outputs = slices.Concat(deparser.reads(), always, std.egressSpec.words)
	if c.redirects { // an egress clone runs egress again, on these headers
		for s := slot(1); s < c.stateSlots; s++ {
			egress.outputs = append(egress.outputs, s)
		}
	}
	egress.optimize()

	inputs := slices.Concat(kept, []slot{c.length, c.currentLength},
		firstWords(std.ingressPort, std.packetLength, std.instanceType, std.ingressTime))
	colour := c.colourSlot()
	outputs := slices.Concat(egress.reads(), always, kept, colour, firstWords(std.egressSpec, std.mcastGroup, std.priority))
	arriving := func(emit func()) *unit {
		u := c.build(func() {
			emit()
			c.measure()
		})
		u.fresh, u.inputs, u.outputs = true, inputs, outputs
		u.optimize()
		return u
	}
	ingress := arriving(func() {
		c.parse()
		c.control("ingress")
	})
	parser := arriving(c.parse)

	code := &c.program.stages
	pinned := c.fixedState(code)
	pinned.pin(slices.Concat(inputs, outputs, egress.outputs, ingress.reads(), parser.reads())...)
	for _, list := range c.fieldLists {
		code.fieldLists = append(code.fieldLists, pinned.of(list))
	}
	for _, h := range c.headerList {
		if h.metadata {
			code.metadata = append(code.metadata, pinned.of(h.contents())...)
		}
	}
	if colour != nil {
		code.colour = pinned[colour[0]]
	}
	code.state = len(pinned) + 1
	assemble := func(u *unit) *step {
		start, size := u.assemble(pinned)
		code.size = max(code.size, size)
		return start
	}
	code.ingress, code.parser, code.egress, code.deparser = assemble(ingress), assemble(parser), assemble(egress), assemble(deparser)
	return egress, deparser
}

// colourSlot finds Held.Red's field among the scalars, into which p4c flattens a program's metadata.
func (c *compiler) colourSlot() []slot {
	if scalars := c.headers["scalars"]; scalars != nil {
		for _, f := range scalars.fields {
			if strings.HasSuffix(f.name, "_t.packet_color") {
				return f.words[:1]
			}
		}
	}
	return nil
}
