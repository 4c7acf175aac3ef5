// The v1model twin of a tinyq switch for Tofino 2. Features: red, selective-drop, credit, phantom, balancing, classes, departure-marking, telemetry, entropy.
//
// The traffic manager enforces buffers and shapes queues, and tells egress the
// depth, in cells, that each packet found on arrival. Every threshold, rate and
// route is an entry in one of the tables here or in one of the chip's own.
//
// It has the chip's tables, actions and apply blocks. Only the externs and the
// intrinsic metadata are swapped. `tinyq run --target t2na` executes it.

#include <core.p4>
#define V1MODEL_VERSION 20200408
#include <v1model.p4>

const bit<16> ETHERTYPE_IPV4 = 0x0800;
const bit<8>  PROTOCOL_TCP   = 6;
const bit<8>  PROTOCOL_UDP   = 17;

const bit<2> ECN_NOT_ECT = 0;
const bit<2> ECN_CE      = 3;
const bit<2> ECN_ECT_0   = 2;
const bit<2> ECN_ECT_1   = 1;

header ethernet_t {
    bit<48> dst_addr;
    bit<48> src_addr;
    bit<16> ether_type;
}

header ipv4_t {
    bit<4>  version;
    bit<4>  ihl;
    bit<6>  dscp;
    bit<2>  ecn;
    bit<16> total_len;
    bit<16> identification;
    bit<3>  flags;
    bit<13> frag_offset;
    bit<8>  ttl;
    bit<8>  protocol;
    bit<16> checksum;
    bit<32> src_addr;
    bit<32> dst_addr;
}

// The first four bytes of both TCP and UDP.
header ports_t {
    bit<16> src_port;
    bit<16> dst_port;
}

const bit<16> RECEIVER_PORT = 4000;

// The rest of UDP's header.
header udp_t {
    bit<16> length;
    bit<16> checksum;
}

// What tinyq's hosts put first in a datagram.
header tinyq_t {
    bit<2>  user;      // not 0 in a transport's own kinds, which take the next three fields too
    bit<1>  recorded;  // records follow
    bit<1>  sprayed;   // echo chooses the path
    bit<4>  kind;
    bit<8>  flags;
    bit<16> echo;
    bit<32> seq;
    bit<32> stamp;
}

header hops_t {
    bit<16> count;
}

// 24 bits of time, 20 of bytes sent, 17 of bytes queued, 3 for the rate.
header record_t {
    bit<32> first;
    bit<32> second;
}

// ---- As much of the chip's architecture as the program uses ----

typedef bit<7> QueueId_t;

struct ingress_intrinsic_metadata_t {
    PortId_t ingress_port;
}

struct ingress_intrinsic_metadata_from_parser_t {
    bit<48> global_tstamp;
}

struct ingress_intrinsic_metadata_for_deparser_t {
    bit<3> drop_ctl;
}

struct ingress_intrinsic_metadata_for_tm_t {
    PortId_t  ucast_egress_port;
    QueueId_t qid;
    bit<2>    packet_color;
    bit<3>    ingress_cos;
}

struct egress_intrinsic_metadata_t {
    PortId_t egress_port;
    bit<19>  enq_qdepth;
    bit<19>  deq_qdepth;
}

struct egress_intrinsic_metadata_from_parser_t {
    bit<48> global_tstamp;
}

struct egress_intrinsic_metadata_for_deparser_t {
    bit<3> drop_ctl;
}

struct egress_intrinsic_metadata_for_output_port_t {}

// Symmetric as the chip's hash is, though not with the chip's values.
control SymmetricHash(in ipv4_t ipv4, in ports_t ports, out bit<32> flow) {
    apply {
        bit<32> low = ipv4.src_addr;
        bit<32> high = ipv4.dst_addr;
        if (low > high) {
            low = ipv4.dst_addr;
            high = ipv4.src_addr;
        }
        bit<16> sum = ports.src_port + ports.dst_port;
        hash(flow, HashAlgorithm.crc32, 32w0, { low, high, sum }, 33w0x100000000);
    }
}

const bit<32> PORTS = 512;
const bit<3>  DROP  = 1;

struct ingress_headers_t {
    ethernet_t ethernet;
    ipv4_t     ipv4;
    ports_t    ports;
    udp_t      udp;
    tinyq_t    tinyq;
    hops_t     hops;
    record_t   four_back;
    record_t   three_back;
    record_t   two_back;
    record_t   one_back;
    record_t   record;  // the first free one, if any is
}

struct egress_headers_t {
    ethernet_t ethernet;
    ipv4_t     ipv4;
    ports_t    ports;
    udp_t      udp;
    tinyq_t    tinyq;
    hops_t     hops;
    record_t   four_back;
    record_t   three_back;
    record_t   two_back;
    record_t   one_back;
    record_t   record;  // the first free one, if any is
}

struct metadata_t {}

// ---- Entropy ----

// A sprayed packet chooses its own path, by a number that its sender varies.
// Each of that number's bytes adds a random constant to the flow's hash. A CRC
// would be linear in them, and so could leave some paths with no number at all.
control Entropy(in ingress_headers_t hdr, in ingress_intrinsic_metadata_t intr, inout bit<32> flow) {
    action follow_echo() {}

    table ports {
        key = { intr.ingress_port : exact @name("port"); }
        actions = { follow_echo; @defaultonly NoAction; }
        size = PORTS;
    }

    action add_echo_0(bit<32> part) {
        flow = flow + part;
    }

    table echo_0 {
        key = { hdr.tinyq.echo[7:0] : exact @name("byte"); }
        actions = { add_echo_0; @defaultonly NoAction; }
        size = 256;
    }

    action add_echo_1(bit<32> part) {
        flow = flow + part;
    }

    table echo_1 {
        key = { hdr.tinyq.echo[15:8] : exact @name("byte"); }
        actions = { add_echo_1; @defaultonly NoAction; }
        size = 256;
    }

    apply {
        if (hdr.tinyq.isValid() && hdr.tinyq.user == 0 && hdr.tinyq.sprayed == 1) {
            if (ports.apply().hit) {
                echo_0.apply();
                echo_1.apply();
            }
        }
    }
}

// ---- Routing ----

// Both directions of a flow make the same choice among equal paths, so that
// data retraces the path of its credits.
control Routing(inout ingress_headers_t hdr, in ingress_intrinsic_metadata_t intr,
                inout ingress_intrinsic_metadata_for_deparser_t for_deparser,
                inout ingress_intrinsic_metadata_for_tm_t for_tm) {
    Entropy() entropy;

    bit<32> flow = 0;
    bit<8>  paths = 0;

    action forward(PortId_t port) {
        for_tm.ucast_egress_port = port;
    }

    action spread(bit<8> group) {
        paths = group;
    }

    // Each packet draws a hash of its own.
    action spray(bit<8> group) {
        paths = group;
        random(flow, 0, 0xffffffff);
    }

    action no_route() {
        for_deparser.drop_ctl = DROP;
    }

    table routes {
        key = { hdr.ipv4.dst_addr : lpm @name("dst_addr"); }
        actions = { forward; spread; spray; no_route; }
        default_action = no_route();
        size = 4096;
    }

    // Each tier's entries mask their own byte of the hash, or all the flows
    // that one tier sends left would go left at the next one too.
    table next_hops {
        key = {
            paths : exact @name("group");
            flow  : ternary @name("flow");
        }
        actions = { forward; no_route; }
        default_action = no_route();
        size = 2048;
    }

    apply {
        if (hdr.ports.isValid()) {
            SymmetricHash.apply(hdr.ipv4, hdr.ports, flow);
        }
        entropy.apply(hdr, intr, flow);
        // Options are not parsed, so their checksum could not be kept right.
        if (hdr.ipv4.isValid() && hdr.ipv4.ihl == 5 && hdr.ipv4.ttl > 1) {
            switch (routes.apply().action_run) {
                spray:
                spread: { next_hops.apply(); }
            }
        } else {
            no_route();
        }
    }
}

// ---- Classes ----

// A code point names a packet's queue. The traffic manager gives each queue its
// buffer, priority, weight and shaper. Any other point takes queue 0.
control Queueing(in ingress_headers_t hdr, inout ingress_intrinsic_metadata_for_tm_t for_tm) {
    // The class of service says whose buffer the packet counts against, and so
    // whether it can pause its sender. Red packets are dropped early.
    action use_queue(QueueId_t queue, bit<3> cos, bit<2> colour) {
        for_tm.qid = queue;
        for_tm.ingress_cos = cos;
        for_tm.packet_color = colour;
    }

    table queues {
        key = { hdr.ipv4.dscp : exact @name("dscp"); }
        actions = { use_queue; @defaultonly NoAction; }
        size = 64;
    }

    apply {
        queues.apply();
    }
}

// Egress is told only the queue's number within a group of ports, so it reads the code point again.
control Classifying(in egress_headers_t hdr, inout bit<8> queue) {
    action came_by(bit<8> number) {
        queue = number;
    }

    table queues {
        key = { hdr.ipv4.dscp : exact @name("dscp"); }
        actions = { came_by; @defaultonly NoAction; }
        size = 64;
    }

    apply {
        queues.apply();
    }
}

// ---- Selective drop ----

// The colour limit is a coarse share of the queue. This drops, to the cell,
// any unscheduled packet that it let in above the threshold.
control SelectiveDrop(in egress_headers_t hdr, in egress_intrinsic_metadata_t intr,
                      inout egress_intrinsic_metadata_for_deparser_t for_deparser) {
    counter<PortId_t>(PORTS, CounterType.packets) unscheduled_drops;

    action drop_unscheduled() {
        for_deparser.drop_ctl = DROP;
        unscheduled_drops.count(intr.egress_port);
    }

    table selective_drop {
        key = {
            intr.egress_port : exact @name("port");
            hdr.ipv4.dscp    : exact @name("dscp");
            intr.enq_qdepth  : range @name("cells");
        }
        actions = { drop_unscheduled; @defaultonly NoAction; }
        size = 512;
    }

    apply {
        selective_drop.apply();
    }
}

// ---- Marking ----

// Marks by the depth that the packet found on arrival, with one entry for each
// step of a curve. Ports with the same curve share its entries.
control Marking(inout egress_headers_t hdr, in bit<8> queue, in egress_intrinsic_metadata_t intr,
                inout egress_intrinsic_metadata_for_deparser_t for_deparser) {
    counter<PortId_t>(PORTS, CounterType.packets) marks;
    counter<PortId_t>(PORTS, CounterType.packets) not_ect_drops;

    bit<8>  port_curve = 0;
    bit<32> draw = 0;
    bit<32> congested = 0;
    bit<1>  passes = 0;

    action use_curve(bit<8> curve, bit<1> pass_not_ect) {
        port_curve = curve;
        passes = pass_not_ect;
    }

    table curves {
        key = {
            intr.egress_port : exact @name("port");
            queue            : exact @name("queue");
        }
        actions = { use_curve; @defaultonly NoAction; }
        size = 2048;
    }

    action mark() {
        congested = 1;
    }

    // Marks with probability chance/2^32. A condition cannot compare two wide
    // variables, so the action subtracts them and the condition tests for zero.
    action mark_some(bit<32> chance) {
        congested = chance |-| draw;
    }

    table marking {
        key = {
            port_curve      : exact @name("curve");
            intr.enq_qdepth : range @name("cells");
        }
        actions = { mark; mark_some; @defaultonly NoAction; }
        size = 512;
    }

    apply {
        random(draw, 0, 0xffffffff);
        curves.apply();
        marking.apply();
        if (congested != 0) {
            // RFC 3168, section 5: a packet that cannot carry the mark is dropped instead.
            if (hdr.ipv4.ecn == ECN_NOT_ECT) {
                if (passes == 0) {
                    for_deparser.drop_ctl = DROP;
                    not_ect_drops.count(intr.egress_port);
                }
            } else {
                hdr.ipv4.ecn = ECN_CE;
                marks.count(intr.egress_port);
            }
        }
    }
}

// ---- Phantom queue ----

// HULL: marks by the backlog of an imagined link a little slower than the real
// one. Only egress sees all of a port's packets, so a packet joins that link as
// it leaves, and its wait in the real queue counts too. Times are in nanoseconds.
//
// A register's ALU cannot add a packet's time to the clock. So one register sums
// the packets' times, and that sum's lead over the clock, less the lowest lead
// so far, is the backlog.
control PhantomQueue(inout egress_headers_t hdr, in bit<8> queue, in egress_intrinsic_metadata_t intr,
                     in egress_intrinsic_metadata_from_parser_t from_parser) {
    register<bit<32>, PortId_t>(PORTS) work;
    register<bit<32>, PortId_t>(PORTS) lowest_lead;
    counter<PortId_t>(PORTS, CounterType.packets) marks;

    bit<8>  port_pace = 0;
    bit<32> allowed = 0;
    bit<32> port_horizon = 0;
    bit<32> cost = 0;
    bit<32> rest = 0;
    bit<32> lead = 0;
    bit<32> lowest = 0;
    bit<32> stale_below = 0;
    bit<32> marked_below = 0;
    bit<32> congested = 0;
    bit<9>  queue_slot = 0;  // in the registers

    @hidden
    action add_work() {
        work.read(lead, queue_slot);
        work.write(queue_slot, lead + cost);
    }

    @hidden
    action track_lowest() {
        lowest_lead.read(lowest, queue_slot);
        if (lowest > lead || lowest < stale_below) {
            lowest = lead;
        }
        lowest_lead.write(queue_slot, lowest);
    }

    // The clock wraps, so a backlog beyond the horizon is taken for a long idle spell.
    action drain(bit<8> pace, bit<32> horizon, bit<9> slot) {
        port_pace = pace;
        port_horizon = horizon;
        queue_slot = slot;
    }

    table phantom_queue {
        key = {
            intr.egress_port : exact @name("port");
            queue            : exact @name("queue");
        }
        actions = { drain; @defaultonly NoAction; }
        size = PORTS;
    }

    // What is left of the threshold after the real queue that the packet found.
    action allow(bit<32> time) {
        allowed = time;
    }

    table threshold {
        key = {
            port_pace       : exact @name("pace");
            intr.enq_qdepth : range @name("cells");
        }
        actions = { allow; @defaultonly NoAction; }
        size = 512;
    }

    // The chip cannot multiply. A packet's time is looked up in two parts:
    // for the high bits of its length, and for the low ones.
    action cost_of_blocks(bit<32> time) {
        cost = time;
    }

    table blocks {
        key = {
            port_pace          : exact @name("pace");
            hdr.ipv4.total_len : ternary @name("length");
        }
        actions = { cost_of_blocks; @defaultonly NoAction; }
        size = 1024;
    }

    action cost_of_remainder(bit<32> time) {
        rest = time;
    }

    table remainder {
        key = {
            port_pace          : exact @name("pace");
            hdr.ipv4.total_len : ternary @name("length");
        }
        actions = { cost_of_remainder; @defaultonly NoAction; }
        size = 1024;
    }

    // A subtraction that feeds a condition must be in an action of its own.
    @hidden
    action compare() {
        congested = marked_below |-| lowest;
    }

    apply {
        if (phantom_queue.apply().hit) {
            threshold.apply();
            blocks.apply();
            remainder.apply();
            cost = cost + rest;
            add_work();
            lead = lead - from_parser.global_tstamp[31:0];
            stale_below = lead |-| port_horizon;
            marked_below = lead |-| allowed;
            track_lowest();
            compare();
            // It holds no packets, so it drops none, ECN-capable or not.
            if (congested != 0 && (hdr.ipv4.ecn == ECN_ECT_0 || hdr.ipv4.ecn == ECN_ECT_1)) {
                hdr.ipv4.ecn = ECN_CE;
                marks.count(intr.egress_port);
            }
        }
    }
}

// ---- Marking on departure ----

// Marks by the depth that the packet leaves behind, which is fresher news by
// its whole wait. A packet that cannot carry the mark passes.
control DepartureMarking(inout egress_headers_t hdr, in bit<8> queue, in egress_intrinsic_metadata_t intr) {
    counter<PortId_t>(PORTS, CounterType.packets) marks;

    bit<8>  port_curve = 0;
    bit<32> draw = 0;
    bit<32> congested = 0;

    action use_curve(bit<8> curve) {
        port_curve = curve;
    }

    table curves {
        key = {
            intr.egress_port : exact @name("port");
            queue            : exact @name("queue");
        }
        actions = { use_curve; @defaultonly NoAction; }
        size = 2048;
    }

    action mark() {
        congested = 1;
    }

    // Marks with probability chance/2^32.
    action mark_some(bit<32> chance) {
        congested = chance |-| draw;
    }

    table marking {
        key = {
            port_curve      : exact @name("curve");
            intr.deq_qdepth : range @name("cells");
        }
        actions = { mark; mark_some; @defaultonly NoAction; }
        size = 512;
    }

    apply {
        random(draw, 0, 0xffffffff);
        curves.apply();
        marking.apply();
        if (congested != 0) {
            if (hdr.ipv4.ecn != ECN_NOT_ECT) {
                hdr.ipv4.ecn = ECN_CE;
                marks.count(intr.egress_port);
            }
        }
    }
}

// ---- Telemetry ----

// HPCC: writes the port's state into the packet's next free record.
//
// The chip counts in nanoseconds and cells, the records in the network's units,
// and the chip cannot multiply. So each byte of a number looks up its part of
// the product. A sum of parts has the record's field in its top bits, and a
// fraction below them.
control Telemetry(inout egress_headers_t hdr, in egress_intrinsic_metadata_t intr,
                  in egress_intrinsic_metadata_from_parser_t from_parser,
                  in egress_intrinsic_metadata_for_deparser_t for_deparser) {
    register<bit<32>, PortId_t>(PORTS) port_sent;

    bit<16> length = 0;
    bit<32> cost = 0;
    bit<32> sent = 0;
    bit<32> sent_top = 0;
    bit<32> time = 0;
    bit<32> time_top = 0;
    bit<32> waiting = 0;
    bit<32> rate = 0;

    // The bytes sent leave out this packet, so that two records span exactly the time between them.
    @hidden
    action add_sent() {
        port_sent.read(sent, intr.egress_port);
        port_sent.write(intr.egress_port, sent + cost);
    }

    action observe_port(bit<32> rate_code) {
        rate = rate_code;
    }

    table ports {
        key = { intr.egress_port : exact @name("port"); }
        actions = { observe_port; @defaultonly NoAction; }
        size = PORTS;
    }

    action add_length_0(bit<32> part) {
        cost = cost + part;
    }

    table length_0 {
        key = { length[7:0] : exact @name("byte"); }
        actions = { add_length_0; @defaultonly NoAction; }
        size = 256;
    }

    action add_length_1(bit<32> part) {
        cost = cost + part;
    }

    table length_1 {
        key = { length[15:8] : exact @name("byte"); }
        actions = { add_length_1; @defaultonly NoAction; }
        size = 256;
    }

    action add_cells_0(bit<32> part) {
        waiting = waiting |+| part;
    }

    table cells_0 {
        key = { intr.deq_qdepth[7:0] : exact @name("byte"); }
        actions = { add_cells_0; @defaultonly NoAction; }
        size = 256;
    }

    action add_cells_1(bit<32> part) {
        waiting = waiting |+| part;
    }

    table cells_1 {
        key = { intr.deq_qdepth[15:8] : exact @name("byte"); }
        actions = { add_cells_1; @defaultonly NoAction; }
        size = 256;
    }

    action add_cells_2(bit<32> part) {
        waiting = waiting |+| part;
    }

    table cells_2 {
        key = { intr.deq_qdepth[18:16] : exact @name("byte"); }
        actions = { add_cells_2; @defaultonly NoAction; }
        size = 8;
    }

    action add_clock_0(bit<32> part) {
        time = time + part;
    }

    table clock_0 {
        key = { from_parser.global_tstamp[7:0] : exact @name("byte"); }
        actions = { add_clock_0; @defaultonly NoAction; }
        size = 256;
    }

    action add_clock_1(bit<32> part) {
        time = time + part;
    }

    table clock_1 {
        key = { from_parser.global_tstamp[15:8] : exact @name("byte"); }
        actions = { add_clock_1; @defaultonly NoAction; }
        size = 256;
    }

    action add_clock_2(bit<32> part) {
        time = time + part;
    }

    table clock_2 {
        key = { from_parser.global_tstamp[23:16] : exact @name("byte"); }
        actions = { add_clock_2; @defaultonly NoAction; }
        size = 256;
    }

    action add_clock_3(bit<32> part) {
        time_top = time_top + part;
    }

    table clock_3 {
        key = { from_parser.global_tstamp[31:24] : exact @name("byte"); }
        actions = { add_clock_3; @defaultonly NoAction; }
        size = 256;
    }

    action add_clock_4(bit<32> part) {
        time_top = time_top + part;
    }

    table clock_4 {
        key = { from_parser.global_tstamp[39:32] : exact @name("byte"); }
        actions = { add_clock_4; @defaultonly NoAction; }
        size = 256;
    }

    action add_clock_5(bit<32> part) {
        time_top = time_top + part;
    }

    table clock_5 {
        key = { from_parser.global_tstamp[47:40] : exact @name("byte"); }
        actions = { add_clock_5; @defaultonly NoAction; }
        size = 256;
    }

    // An action takes one step for each number, so a record is packed in four.
    @hidden
    action shift() {
        time = time + time_top;
        sent_top = sent >> 24;
        sent = sent << 8;
        waiting = waiting >> 12;
    }

    @hidden
    action drop_fractions() {
        time = time & 0xffffff00;
        sent = sent & 0xfff00000;
        waiting = waiting & 0x000ffff8;
    }

    @hidden
    action add_rate() {
        waiting = waiting | rate;
    }

    @hidden
    action write_record() {
        hdr.record.first = time | sent_top;
        hdr.record.second = sent | waiting;
        hdr.hops.count = hdr.hops.count + 1;
        hdr.udp.checksum = 0;
    }

    apply {
        // The shortest frame is padded to hold 46 bytes.
        length = hdr.ipv4.total_len < 46 ? 46 : hdr.ipv4.total_len;
        if (ports.apply().hit) {
            clock_0.apply();
            clock_3.apply();
            cells_0.apply();
            length_0.apply();
            clock_1.apply();
            clock_4.apply();
            cells_1.apply();
            length_1.apply();
            clock_2.apply();
            clock_5.apply();
            cells_2.apply();
            if (for_deparser.drop_ctl != DROP) {
                add_sent();
            }
            shift();
            drop_fractions();
            add_rate();
            if (hdr.record.isValid()) {
                write_record();
            }
        }
    }
}

// ---- The pipeline ----

control ChipIngress(inout ingress_headers_t hdr, inout metadata_t meta,
                in ingress_intrinsic_metadata_t intr,
                in ingress_intrinsic_metadata_from_parser_t from_parser,
                inout ingress_intrinsic_metadata_for_deparser_t for_deparser,
                inout ingress_intrinsic_metadata_for_tm_t for_tm) {
    Routing() routing;
    Queueing() classes;

    apply {
        routing.apply(hdr, intr, for_deparser, for_tm);
        classes.apply(hdr, for_tm);
    }
}

control ChipEgress(inout egress_headers_t hdr, inout metadata_t meta,
               in egress_intrinsic_metadata_t intr,
               in egress_intrinsic_metadata_from_parser_t from_parser,
               inout egress_intrinsic_metadata_for_deparser_t for_deparser,
               inout egress_intrinsic_metadata_for_output_port_t for_port) {
    Classifying() classes;
    SelectiveDrop() aeolus;
    Marking() red;
    PhantomQueue() hull;
    DepartureMarking() departure;
    Telemetry() telemetry;

    apply {
        // Here rather than in Routing, so that only one deparser needs a checksum.
        hdr.ipv4.ttl = hdr.ipv4.ttl - 1;
        bit<8> queue = 0;
        classes.apply(hdr, queue);
        aeolus.apply(hdr, intr, for_deparser);
        if (for_deparser.drop_ctl != DROP) {
            red.apply(hdr, queue, intr, for_deparser);
        }
        hull.apply(hdr, queue, intr, from_parser);
        if (for_deparser.drop_ctl != DROP) {
            departure.apply(hdr, queue, intr);
        }
        telemetry.apply(hdr, intr, from_parser, for_deparser);
    }
}

// ---- v1model around the chip's two controls ----

// The built-in traffic manager reads the colour from here, since v1model has no field for it.
struct twin_metadata_t {
    bit<2> packet_color;
    bit<3> ingress_cos;  // which it knows by the queue
}

parser TwinParser(packet_in pkt, out ingress_headers_t hdr, inout twin_metadata_t twin,
                  inout standard_metadata_t std) {
    state start {
        pkt.extract(hdr.ethernet);
        transition select(hdr.ethernet.ether_type) {
            ETHERTYPE_IPV4: parse_ipv4;
            default:        accept;
        }
    }

    state parse_ipv4 {
        pkt.extract(hdr.ipv4);
        transition select(hdr.ipv4.frag_offset, hdr.ipv4.protocol) {
            (0, PROTOCOL_UDP): parse_udp;
            (0, PROTOCOL_TCP): parse_ports;
            default:           accept;
        }
    }

    state parse_ports {
        pkt.extract(hdr.ports);
        transition accept;
    }

    state parse_udp {
        pkt.extract(hdr.ports);
        pkt.extract(hdr.udp);
        transition select(hdr.ports.src_port, hdr.ports.dst_port) {
            (_, RECEIVER_PORT): parse_tinyq;
            (RECEIVER_PORT, _): parse_tinyq;
            default:            accept;
        }
    }

    state parse_tinyq {
        pkt.extract(hdr.tinyq);
        transition select(hdr.tinyq.user, hdr.tinyq.recorded) {
            (0, 1):  parse_hops;
            default: accept;
        }
    }

    state parse_hops {
        pkt.extract(hdr.hops);
        transition select(hdr.hops.count) {
            0:       parse_record;
            1:       pass_one;
            2:       pass_two;
            3:       pass_three;
            4:       pass_four;
            default: accept;
        }
    }

    state pass_four {
        pkt.extract(hdr.four_back);
        transition pass_three;
    }

    state pass_three {
        pkt.extract(hdr.three_back);
        transition pass_two;
    }

    state pass_two {
        pkt.extract(hdr.two_back);
        transition pass_one;
    }

    state pass_one {
        pkt.extract(hdr.one_back);
        transition parse_record;
    }

    state parse_record {
        pkt.extract(hdr.record);
        transition accept;
    }
}

control TwinVerifyChecksum(inout ingress_headers_t hdr, inout twin_metadata_t twin) {
    apply {}
}

control TwinIngress(inout ingress_headers_t hdr, inout twin_metadata_t twin,
                    inout standard_metadata_t std) {
    @name(".Ingress") ChipIngress() chip;
    @name(".ingress_drops") counter<PortId_t>(512, CounterType.packets) ingress_drops;

    apply {
        metadata_t meta = {};
        ingress_intrinsic_metadata_t intr = { std.ingress_port };
        ingress_intrinsic_metadata_from_parser_t from_parser = { std.ingress_global_timestamp };
        ingress_intrinsic_metadata_for_deparser_t for_deparser = { 0 };
        ingress_intrinsic_metadata_for_tm_t for_tm = { 0, 0, 0, 0 };
        chip.apply(hdr, meta, intr, from_parser, for_deparser, for_tm);
        std.egress_spec = for_tm.ucast_egress_port;
        std.priority = (bit<3>)for_tm.qid;
        twin.packet_color = for_tm.packet_color;
        twin.ingress_cos = for_tm.ingress_cos;
        if (for_deparser.drop_ctl == DROP) {
            mark_to_drop(std);
            ingress_drops.count(std.ingress_port);
        }
    }
}

// Here the built-in traffic manager gives enq_qdepth and deq_qdepth in cells.
control TwinEgress(inout ingress_headers_t hdr, inout twin_metadata_t twin,
                   inout standard_metadata_t std) {
    @name(".Egress") ChipEgress() chip;

    apply {
        metadata_t meta = {};
        egress_headers_t seen = { hdr.ethernet, hdr.ipv4, hdr.ports, hdr.udp, hdr.tinyq, hdr.hops,
                                  hdr.four_back, hdr.three_back, hdr.two_back, hdr.one_back, hdr.record };
        egress_intrinsic_metadata_t intr = { std.egress_port, std.enq_qdepth, std.deq_qdepth };
        egress_intrinsic_metadata_from_parser_t from_parser = { std.egress_global_timestamp };
        egress_intrinsic_metadata_for_deparser_t for_deparser = { 0 };
        egress_intrinsic_metadata_for_output_port_t for_port = {};
        chip.apply(seen, meta, intr, from_parser, for_deparser, for_port);
        hdr.ethernet = seen.ethernet;
        hdr.ipv4 = seen.ipv4;
        hdr.udp = seen.udp;
        hdr.hops = seen.hops;
        hdr.record = seen.record;
        if (for_deparser.drop_ctl == DROP) {
            mark_to_drop(std);
        }
    }
}

control TwinComputeChecksum(inout ingress_headers_t hdr, inout twin_metadata_t twin) {
    apply {
        update_checksum(hdr.ipv4.isValid(),
            { hdr.ipv4.version, hdr.ipv4.ihl, hdr.ipv4.dscp, hdr.ipv4.ecn, hdr.ipv4.total_len,
              hdr.ipv4.identification, hdr.ipv4.flags, hdr.ipv4.frag_offset,
              hdr.ipv4.ttl, hdr.ipv4.protocol, hdr.ipv4.src_addr, hdr.ipv4.dst_addr },
            hdr.ipv4.checksum, HashAlgorithm.csum16);
    }
}

control TwinDeparser(packet_out pkt, in ingress_headers_t hdr) {
    apply {
        pkt.emit(hdr);
    }
}

V1Switch(TwinParser(), TwinVerifyChecksum(), TwinIngress(), TwinEgress(),
         TwinComputeChecksum(), TwinDeparser()) main;
