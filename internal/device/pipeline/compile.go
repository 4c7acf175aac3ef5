package pipeline

import "slices"

// maxCells bounds the words of registers, counters and meters in one switch.
const maxCells = 1 << 26

type compiler struct {
	*layout
	src     *programJSON
	program *Program

	actions      map[int]*actionJSON
	calculations map[string]*calculationJSON
	conditionals map[string]*conditionalJSON
	states       map[string]*stateJSON
	startState   string
	emitted      []*header // in the deparser's order
	fieldLists   [][]slot

	// A packet's state, beyond its headers and metadata.
	std           standardFields
	requests      requests
	length        slot // as it arrived
	currentLength slot // as BMv2 reckons it: changed by setValid and setInvalid only
	frameLength   slot // if it were deparsed now
	cursor        slot // bytes parsed
	stateSlots    slot // all later slots are temporaries

	redirects    bool // the program makes some request, other than to truncate in ingress
	truncates    bool
	writeThrough bool // each assignment goes straight to the packet, since no copy will need the original

	// The unit being emitted.
	here       *block
	size       int
	controlEnd *block
	params     []*expr
	minLength  int // of the packets that it will see
}

// requests are what a control asks to have done when it ends. Zero means nothing.
type requests struct {
	clone                            slot // the session plus one
	cloneList, resubmit, recirculate slot // positions in the field lists
	truncate                         slot // the length plus one
}

type standardFields struct {
	ingressPort, egressSpec, egressPort, instanceType, packetLength, mcastGroup, replica, priority *field
	ingressTime, egressTime, enqueueTime, enqueueDepth, queueTime, dequeueDepth, queueID           *field
	parserError, checksumError                                                                     *field
}

func newCompiler(src *programJSON) *compiler {
	c := &compiler{
		layout: newLayout(src), src: src,
		program: &Program{
			tables: map[string]*tableSpec{}, registers: map[string]*array{},
			counters: map[string]*array{}, meters: map[string]*array{},
		},
		actions: map[int]*actionJSON{}, calculations: map[string]*calculationJSON{},
		conditionals: map[string]*conditionalJSON{}, states: map[string]*stateJSON{},
	}
	if c.headers["standard_metadata"] == nil || len(src.Parsers) != 1 || len(src.Deparsers) != 1 {
		refuse("only the v1model architecture is supported")
	}
	for _, extern := range src.Externs {
		refuse("extern %s, of type %s, is not supported", extern.Name, extern.Type)
	}
	c.declareState()
	c.declareArrays()
	c.declareCode()
	return c
}

func (c *compiler) declareState() {
	aliases := map[string]*field{}
	for _, alias := range c.src.Aliases {
		aliases[as[string](alias[0])] = c.field(alias[1])
	}
	standard := func(group, name string) *field {
		f := c.fields[[2]string{group, name}]
		if f == nil {
			f = aliases[group+"."+name]
		}
		if f == nil { // the program cannot see it
			f = &field{name: name, header: c.headers["standard_metadata"], width: 64, words: c.newSlots(1)}
		}
		if f.width > 64 || f.chunks != nil {
			refuse("standard field %s is wider than 64 bits", name)
		}
		return f
	}
	const std, intrinsic, queueing = "standard_metadata", "intrinsic_metadata", "queueing_metadata"
	c.std = standardFields{
		ingressPort: standard(std, "ingress_port"), egressSpec: standard(std, "egress_spec"),
		egressPort: standard(std, "egress_port"), instanceType: standard(std, "instance_type"),
		packetLength: standard(std, "packet_length"),
		parserError:  standard(std, "parser_error"), checksumError: standard(std, "checksum_error"),
		mcastGroup: standard(intrinsic, "mcast_grp"), replica: standard(intrinsic, "egress_rid"),
		priority:    standard(intrinsic, "priority"),
		ingressTime: standard(intrinsic, "ingress_global_timestamp"), egressTime: standard(intrinsic, "egress_global_timestamp"),
		enqueueTime: standard(queueing, "enq_timestamp"), enqueueDepth: standard(queueing, "enq_qdepth"),
		queueTime: standard(queueing, "deq_timedelta"), dequeueDepth: standard(queueing, "deq_qdepth"),
		queueID: standard(queueing, "qid"),
	}
	c.requests = requests{c.newSlot(), c.newSlot(), c.newSlot(), c.newSlot(), c.newSlot()}
	c.length, c.currentLength, c.frameLength, c.cursor = c.newSlot(), c.newSlot(), c.newSlot(), c.newSlot()
	c.stateSlots = c.slots

	c.fieldLists = [][]slot{nil, nil} // see fieldList
	for _, list := range c.src.FieldLists {
		var slots []slot
		for _, element := range list.Elements {
			if element.Type == "field" {
				f := c.field(element.Value)
				f.written, slots = true, append(slots, f.words...)
			}
		}
		c.fieldLists = append(c.fieldLists, slots)
	}
}

func (c *compiler) declareArrays() {
	p, total := c.program, 0
	declare := func(a arrayJSON, wordsPerCell int) *array {
		if a.Size < 0 || a.Size > maxCells || total+a.Size*wordsPerCell > maxCells {
			refuse("%s, of size %d, takes the switch past %d MiB of registers, counters and meters", a.Name, a.Size, 8*maxCells>>20)
		}
		total += a.Size * wordsPerCell
		return &array{base: p.cells, size: a.Size, width: a.Width, bytes: a.Type == "bytes"}
	}
	for _, r := range c.src.Registers {
		checkWidth("register "+r.Name, r.Width)
		p.registers[r.Name] = declare(r, wordsFor(r.Width))
		for range wordsFor(r.Width) {
			p.addArray(r.Size, 1)
		}
	}
	for _, counter := range c.src.Counters {
		if !counter.Direct {
			p.counters[counter.Name] = declare(counter, 2)
			p.addArray(counter.Size, 2)
		}
	}
	for _, m := range c.src.Meters {
		if m.Rates != 2 {
			refuse("meter %s has %d rates; only two are supported", m.Name, m.Rates)
		}
		if !m.Direct {
			declared := declare(m, 1)
			declared.base = len(p.meterList)
			p.meters[m.Name], p.meterList = declared, append(p.meterList, declared)
		}
	}
}

func (c *compiler) declareCode() {
	src := c.src
	for i, a := range src.Actions {
		c.actions[a.ID] = &src.Actions[i]
		for _, p := range a.Params {
			checkWidth("parameter "+p.Name+" of "+a.Name, p.Width)
		}
	}
	for i, calc := range src.Calculations {
		c.calculations[calc.Name] = &src.Calculations[i]
	}
	c.startState = src.Parsers[0].Start
	for i, state := range src.Parsers[0].States {
		c.states[state.Name] = &src.Parsers[0].States[i]
	}
	delete(c.states, "") // the name that ends parsing
	for _, p := range src.Deparsers[0].Primitives {
		refuse("primitive %q in the deparser is not supported", p.Op)
	}
	for _, name := range src.Deparsers[0].Order {
		h := named(c.headers, "header", name)
		if h.metadata {
			refuse("the deparser emits %s, which is not a header", name)
		}
		c.emitted = append(c.emitted, h)
		c.program.maxHeader += h.size
		if h.varbit != nil {
			c.program.maxHeader += h.varbit.width / 8
		}
	}
	for _, control := range src.Pipelines {
		for i := range control.Tables {
			c.declareTable(&control.Tables[i])
		}
		for i, condition := range control.Conditionals {
			c.conditionals[condition.Name] = &control.Conditionals[i]
		}
	}
}

// build collects the code that emit produces.
func (c *compiler) build(emit func()) *unit {
	c.slots, c.size = c.stateSlots, 0
	entry := c.newBlock()
	c.here = entry
	emit()
	return &unit{blocks: []*block{entry}, slots: c.slots}
}

func (c *compiler) compile() *Program {
	// A dry run finds which fields and headers the program changes.
	c.build(func() {
		c.parse()
		c.control("ingress")
		inIngress := c.truncates
		c.truncates = false
		c.control("egress")
		c.redirects, c.truncates = c.redirects || c.truncates, c.truncates || inIngress
		c.deparse()
	})
	p := c.program
	p.inPlace = c.keepsShape()
	c.fixSources()
	c.writeThrough = p.inPlace && !c.redirects
	egress, deparser := c.compileStages()
	switch {
	case !c.writeThrough || c.std.mcastGroup.written:
	case !c.truncates && c.timeless(egress) && c.timeless(deparser):
		c.compileForward()
	default:
		c.compileHalves()
	}
	return p
}

// timeless reports whether a unit that normally runs after the queue gives the same result if it runs before it.
func (c *compiler) timeless(u *unit) bool {
	std := c.std
	queueing := firstWords(std.egressTime, std.enqueueTime, std.enqueueDepth, std.queueTime, std.dequeueDepth)
	for in := range u.instructions() {
		switch in.op {
		case opRead, opWrite, opMeter, opMeterRow, opRandom, opFault:
			return false
		}
		depends := in.dst == std.egressSpec.words[0] // a packet dropped in egress has still used the queue
		in.operands(func(o *operand) { depends = depends || slices.Contains(queueing, o.slot) })
		if depends {
			return false
		}
	}
	return true
}

func firstWords(fields ...*field) []slot {
	slots := make([]slot, len(fields))
	for i, f := range fields {
		slots[i] = f.words[0]
	}
	return slots
}

// compileForward joins the stages, doing between them what held.go does for a plain unicast packet.
func (c *compiler) compileForward() {
	var inputs []slot
	c.minLength = minHead
	u := c.build(func() {
		inputs = []slot{c.length, c.newSlot(), c.newSlot()} // at placeLength, placeIngressPort and placeIngressTime
		c.enterIngress(inputs[inputPort], inputs[inputNow])
		c.returnIfDropped()
		result := c.newSlots(2)
		c.moveAll(result, values(firstWords(c.std.egressSpec, c.std.priority)))
		c.enterEgress()
		c.deparse()
		c.finish(instr{op: opReturn, a: result[0].value(), b: result[1].value()})
	})
	u.inputs = inputs
	c.program.forward = c.link(u, forwardForm)
}

// enterIngress emits what happens to a packet from its arrival to the end of the ingress control.
func (c *compiler) enterIngress(port, now slot) {
	c.move(c.currentLength, c.length.value())
	c.assign(c.std.packetLength, unsigned(32, c.length.value()))
	c.assign(c.std.ingressPort, port.expr())
	c.assign(c.std.ingressTime, now.expr())
	c.parse()
	c.control("ingress")
	c.assign(c.std.packetLength, c.currentLength.expr())
}

// enterEgress emits the egress control, for a plain unicast packet.
func (c *compiler) enterEgress() {
	std := c.std
	c.assign(std.egressPort, std.egressSpec.expr())
	c.assign(std.queueID, std.priority.expr())
	c.assign(std.egressSpec, number(Drop+1))
	c.assign(std.instanceType, number(instanceNormal))
	c.control("egress")
}

func (c *compiler) returnIfDropped() {
	c.when(binaryExpr("==", c.std.egressSpec.expr(), number(Drop)), func() {
		c.finish(instr{op: opReturn, a: constant(Drop)})
	})
}

// link makes a unit that starts from its inputs alone ready to run, as generated Go if there is some for it.
func (c *compiler) link(u *unit, form goForm) (code inPlaceCode) {
	u.fresh = true
	u.optimize()
	pinned := places{}
	pinned.pin(u.inputs...)
	pinned.pin(u.reads()...)
	code.start, code.size = u.assemble(pinned)
	code.zeroed = len(pinned) + 1
	code.source = u.translate(c.program, form)
	code.native = natives[fingerprint(code.source)]
	return code
}
