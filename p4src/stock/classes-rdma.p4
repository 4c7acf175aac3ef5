// A tinyq switch for v1model. Features: shared-buffer, classes, departure-marking, telemetry.
//
// v1model shows queue depth only in egress and only in packets. So the program
// counts each queue's bytes, up in ingress and down in egress. Every class,
// threshold, rate and route is a table entry.
//
// Written by `tinyq generate`. A file in the --templates folder replaces the
// section that has its name.

#include <core.p4>
#define V1MODEL_VERSION 20200408
#include <v1model.p4>

const bit<16> ETHERTYPE_IPV4 = 0x0800;
const bit<8>  PROTOCOL_TCP   = 6;
const bit<8>  PROTOCOL_UDP   = 17;

const bit<2> ECN_NOT_ECT = 0;
const bit<2> ECN_CE      = 3;

// Any other code point is data.
@noWarn("unused") const bit<6> DSCP_UNSCHEDULED = 8;
@noWarn("unused") const bit<6> DSCP_CREDIT      = 46;
@noWarn("unused") const bit<6> DSCP_ACK         = 48;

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

// The rest of UDP's header.
header udp_t {
    bit<16> length;
    bit<16> checksum;
}

const bit<16> RECEIVER_PORT = 4000;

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

// One for each switch so far: 24 bits of time, 20 of bytes sent, 17 of bytes queued, 3 for the rate.
header records_t {
    bit<64> first;
    bit<64> second;
    bit<64> third;
    bit<64> fourth;
    bit<64> fifth;
}

typedef bit<9>  port_t;
typedef bit<64> time_t;  // picoseconds: nanoseconds would drift on a busy link
typedef bit<12> queue_t;  // a port, and one of its eight queues

const bit<32> PORTS      = 511;
const bit<32> QUEUES     = 8 * PORTS;
@noWarn("unused")
const bit<3>  DATA_QUEUE = 0;

enum bit<2> Class {
    DATA        = 0,
    UNSCHEDULED = 1,
    CREDIT      = 2,
    ACK         = 3
}

enum bit<3> Drop {
    NONE        = 0,
    NO_ROUTE    = 1,
    TTL         = 2,
    BUFFER      = 3,
    NOT_ECT     = 4,
    UNSCHEDULED = 5,
    CREDIT      = 6,
    OTHER       = 7
}

struct headers_t {
    ethernet_t ethernet;
    ipv4_t     ipv4;
    ports_t    ports;
    udp_t      udp;
    tinyq_t    tinyq;
    hops_t     hops;
    records_t  records;
}

// v1model starts every field at zero.
struct metadata_t {
    port_t  port;        // the output port
    Class   class;
    Drop    drop;        // why the packet will be dropped
    bool    congested;   // whether it will be marked
    bit<32> wire_bytes;  // its length with padding, checksum, preamble and gap
    time_t  now;
    bit<3>  traffic_class;
    queue_t queue;       // where the packet waits, once Verdict has admitted it
    bit<3>  raised;      // the queue of its priority, if that is above its class's own
    bit<32> depth;       // the bytes in its queue before it, without the packet being sent
    bit<32> held;        // what it adds to them
    time_t  backlog;     // depth, as time on the link
    time_t  booked;      // held, likewise
    bit<32> pooled;      // the bytes that it holds in the shared buffer
}

// The wire bytes that wait in each queue.
register<bit<32>, queue_t>(QUEUES) queue_bytes;

// ---- routing.p4 ----

// Sets meta.port. Both directions of a flow make the same choice among equal
// paths, so that data retraces the path of its credits.
control Routing(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    bit<16> next_hop = 0;

    @name(".forward")
    action forward(port_t port) {
        meta.port = port;
    }

    // Picks one of count next hops. Each tier has its own odd multiplier, or
    // all the flows that one tier sends left would go left at the next one too.
    @name(".spread")
    action spread(bit<16> first, bit<16> count, bit<32> multiplier) {
        bit<32> low = hdr.ipv4.src_addr;
        bit<32> high = hdr.ipv4.dst_addr;
        if (low > high) {
            low = hdr.ipv4.dst_addr;
            high = hdr.ipv4.src_addr;
        }
        bit<16> ports = 0;
        if (hdr.ports.isValid()) {
            ports = hdr.ports.src_port + hdr.ports.dst_port;
        }
        bit<32> flow;
        hash(flow, HashAlgorithm.crc32, 32w0, { low, high, ports }, 33w0x100000000);
        next_hop = first + (bit<16>)((((flow * multiplier) >> 16) * (bit<32>)count) >> 16);
    }

    @name(".no_route")
    action no_route() {
        meta.drop = Drop.NO_ROUTE;
    }

    @name(".routes")
    table routes {
        key = { hdr.ipv4.dst_addr : lpm @name("dst_addr"); }
        actions = { forward; spread; no_route; }
        default_action = no_route();
        size = 65536;
    }

    @name(".next_hops")
    table next_hops {
        key = { next_hop : exact @name("index"); }
        actions = { forward; no_route; }
        default_action = no_route();
        size = 16384;
    }

    apply {
        // Options are not parsed, so their checksum could not be kept right.
        if (!hdr.ipv4.isValid() || hdr.ipv4.ihl != 5) {
            meta.drop = Drop.NO_ROUTE;
        } else if (hdr.ipv4.ttl <= 1) {
            meta.drop = Drop.TTL;
        } else {
            hdr.ipv4.ttl = hdr.ipv4.ttl - 1;
            switch (routes.apply().action_run) {
                spread: { next_hops.apply(); }
            }
        }
    }
}

// ---- booking.p4 ----

const bit<32> MIN_FRAME  = 60;
const bit<32> FRAMING    = 24;
const bit<16> REPORT_TAG = 0xb271;

// Chooses the packet's class and queue, reads the queue's depth and enforces its buffer.
control Booking(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    @name(".classify")
    action classify(bit<3> traffic_class, bit<2> class, bit<3> raised) {
        meta.raised = raised;
        meta.traffic_class = traffic_class;
        meta.class = (Class)class;
    }

    // A code point that is not listed is data of the default class.
    @name(".classes")
    table classes {
        key = { hdr.ipv4.dscp : exact @name("dscp"); }
        actions = { classify; @defaultonly NoAction; }
        size = 64;
    }

    // The packet is dropped if more than most bytes wait. The test ignores its own size, or small
    // packets would get in more often. It counts as least bytes where a queue sends so many
    // packets a second, whatever their size.
    @name(".join")
    action join(bit<3> queue, bit<32> most, bit<32> least, time_t tick, time_t per_byte) {
        std.priority = queue;
        meta.now = (time_t)std.ingress_global_timestamp * tick;
        queue_bytes.read(meta.depth, meta.port ++ queue);
        meta.held = meta.wire_bytes;
        if (meta.held < least) {
            meta.held = least;
        }
        meta.backlog = per_byte * (time_t)meta.depth;
        meta.booked = per_byte * (time_t)meta.held;
        if (meta.depth > most) {
            meta.drop = Drop.BUFFER;
        }
    }

    // Also sums the backlogs along the path in the source MAC address, in units of 65536 ps.
    @name(".join_and_report")
    action join_and_report(bit<3> queue, bit<32> most, bit<32> least, time_t tick,
                           time_t per_byte) {
        join(queue, most, least, tick, per_byte);
        bit<32> sum = (bit<32>)(meta.backlog >> 16);
        if (hdr.ethernet.src_addr[47:32] == REPORT_TAG) {
            sum = sum + hdr.ethernet.src_addr[31:0];
        }
        hdr.ethernet.src_addr = REPORT_TAG ++ sum;
    }

    @name(".class_queues")
    table class_queues {
        key = {
            meta.port          : exact @name("port");
            meta.traffic_class : exact @name("traffic_class");
            meta.class         : exact @name("class");
        }
        actions = { join; join_and_report; @defaultonly NoAction; }
        size = 16384;
    }

    apply {
        if (hdr.ipv4.dscp != 0) {
            classes.apply();
        }
        if (std.packet_length < MIN_FRAME) {
            meta.wire_bytes = MIN_FRAME + FRAMING;
        } else {
            meta.wire_bytes = std.packet_length + FRAMING;
        }
        class_queues.apply();
    }
}

// Runs in egress, as the packet leaves its queue. It leaves the depth at departure in meta.depth.
control Release(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    // One action reads and writes the register, because BMv2 locks by action.
    @hidden
    action leave() {
        queue_bytes.read(meta.depth, meta.queue);
        meta.depth = meta.depth |-| meta.held;
        queue_bytes.write(meta.queue, meta.depth);
    }

    apply {
        leave();
    }
}

// ---- shared_buffer.p4 ----

// The wire bytes that wait in the whole switch.
register<bit<32>, bit<1>>(1) pool_bytes;

// A dynamic threshold: a queue may hold alpha/65536 times the free part of the pool.
control SharedBuffer(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    @name(".share")
    action share(bit<32> pool_size, bit<32> alpha) {
        bit<32> used;
        pool_bytes.read(used, 0);
        if (used + meta.wire_bytes > pool_size ||
            ((bit<64>)meta.depth << 16) >= (bit<64>)alpha * (bit<64>)(pool_size - used)) {
            meta.drop = Drop.BUFFER;
        } else {
            meta.pooled = meta.wire_bytes;
            pool_bytes.write(0, used + meta.pooled);
        }
    }

    // A lossless class takes from the pool too, but pauses are what bound it.
    @name(".occupy")
    action occupy() {
        bit<32> used;
        pool_bytes.read(used, 0);
        meta.pooled = meta.wire_bytes;
        pool_bytes.write(0, used + meta.pooled);
    }

    @name(".class_pool")
    table class_pool {
        key = {
            meta.port    : exact @name("port");
            std.priority : exact @name("queue");
        }
        actions = { share; occupy; @defaultonly NoAction; }
        size = QUEUES;
    }

    apply {
        if (meta.drop == Drop.NONE) {
            class_pool.apply();
        }
    }
}

// Runs in egress, as the packet leaves its queue.
control SharedBufferRelease(inout headers_t hdr, inout metadata_t meta,
                            inout standard_metadata_t std) {
    @hidden
    action release() {
        bit<32> used;
        pool_bytes.read(used, 0);
        pool_bytes.write(0, used - meta.pooled);
    }

    apply {
        if (meta.pooled != 0) {
            release();
        }
    }
}

// ---- verdict.p4 ----

// By output port.
counter<port_t>(PORTS, CounterType.packets_and_bytes) admitted;
counter<port_t>(PORTS, CounterType.packets) marks;
counter<port_t>(PORTS, CounterType.packets) buffer_drops;
counter<port_t>(PORTS, CounterType.packets) not_ect_drops;
counter<port_t>(PORTS, CounterType.packets) unscheduled_drops;
counter<port_t>(PORTS, CounterType.packets) credit_drops;
counter<port_t>(PORTS, CounterType.packets) other_drops;
// By input port, for want of an output port.
counter<port_t>(PORTS, CounterType.packets) no_route_drops;
counter<port_t>(PORTS, CounterType.packets) ttl_drops;
// By queue.
counter<queue_t>(QUEUES, CounterType.packets) queue_marks;
counter<queue_t>(QUEUES, CounterType.packets) queue_drops;

// Forwards, marks or drops the packet as the controls before it decided, and counts it.
control Verdict(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    // One action reads and writes the register, because BMv2 locks by action.
    @hidden
    action hold() {
        bit<32> depth;
        queue_bytes.read(depth, meta.queue);
        queue_bytes.write(meta.queue, depth + meta.held);
    }

    apply {
        meta.queue = meta.port ++ std.priority;
        if (meta.drop == Drop.NONE) {
            std.egress_spec = meta.port;
            hold();
            // A class's priorities wait apart, but share the count of its own queue.
            if (meta.raised != 0) {
                std.priority = meta.raised;
            }
            admitted.count(meta.port);
            if (meta.congested && hdr.ipv4.ecn != ECN_NOT_ECT) {
                hdr.ipv4.ecn = ECN_CE;
                marks.count(meta.port);
                queue_marks.count(meta.queue);
            }
        } else {
            mark_to_drop(std);
            if (meta.held != 0) {
                queue_drops.count(meta.queue);
            }
            if (meta.drop == Drop.CREDIT || meta.class == Class.CREDIT) {
                credit_drops.count(meta.port);
            } else if (meta.drop == Drop.UNSCHEDULED || meta.class == Class.UNSCHEDULED) {
                unscheduled_drops.count(meta.port);
            } else if (meta.drop == Drop.BUFFER) {
                buffer_drops.count(meta.port);
            } else if (meta.drop == Drop.NOT_ECT) {
                not_ect_drops.count(meta.port);
            } else if (meta.drop == Drop.NO_ROUTE) {
                no_route_drops.count(std.ingress_port);
            } else if (meta.drop == Drop.TTL) {
                ttl_drops.count(std.ingress_port);
            } else {
                other_drops.count(meta.port);
            }
        }
    }
}

// ---- departure_marking.p4 ----

// Runs in egress, and marks by the bytes that the packet leaves behind in its queue.
// That is fresher news than the depth on arrival, by the packet's whole wait.
control DepartureMarking(inout headers_t hdr, inout metadata_t meta,
                         inout standard_metadata_t std) {
    @name(".mark_leaving")
    action mark_leaving(bit<20> per_million) {
        bit<20> draw;
        random(draw, 0, 999999);
        if (draw < per_million) {
            hdr.ipv4.ecn = ECN_CE;
            marks.count(std.egress_port);
            queue_marks.count(meta.queue);
        }
    }

    @name(".departure_marking")
    table departure_marking {
        key = {
            std.egress_port : exact @name("port");
            meta.queue[2:0] : exact @name("queue");
            meta.depth      : range @name("depth");
        }
        actions = { mark_leaving; @defaultonly NoAction; }
        size = 65536;
    }

    apply {
        if (meta.depth != 0 && hdr.ipv4.ecn != ECN_NOT_ECT) {
            departure_marking.apply();
        }
    }
}

// ---- telemetry.p4 ----

// The wire bytes that each port has sent.
register<bit<64>, port_t>(PORTS) port_sent;

// HPCC: runs in egress, and writes the port's state into the packet's next free record.
control Telemetry(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    bit<64> record = 0;

    // The clock times scale/2^32 is in the records' ticks, and their unit of bytes is 2^shift.
    // The bytes sent leave out this packet, so that two records span exactly the time between them.
    @name(".observe_port")
    action observe_port(bit<64> scale, bit<5> shift, bit<3> rate_code) {
        bit<64> sent;
        port_sent.read(sent, std.egress_port);
        port_sent.write(std.egress_port, sent + (bit<64>)meta.held);
        bit<32> waiting = meta.depth >> shift;
        if (waiting > 0x1ffff) {
            waiting = 0x1ffff;
        }
        bit<64> at = ((bit<64>)std.egress_global_timestamp * scale) >> 32;
        record = (bit<24>)at ++ (bit<20>)(sent >> shift) ++ (bit<17>)waiting ++ rate_code;
    }

    @name(".telemetry")
    table telemetry {
        key = { std.egress_port : exact @name("port"); }
        actions = { observe_port; @defaultonly NoAction; }
        size = PORTS;
    }

    apply {
        if (telemetry.apply().hit && hdr.records.isValid() && hdr.hops.count < 5) {
            if (hdr.hops.count == 0) {
                hdr.records.first = record;
            } else if (hdr.hops.count == 1) {
                hdr.records.second = record;
            } else if (hdr.hops.count == 2) {
                hdr.records.third = record;
            } else if (hdr.hops.count == 3) {
                hdr.records.fourth = record;
            } else {
                hdr.records.fifth = record;
            }
            hdr.hops.count = hdr.hops.count + 1;
            hdr.udp.checksum = 0;
        }
    }
}

// ---- The pipeline ----

parser SwitchParser(packet_in pkt, out headers_t hdr, inout metadata_t meta,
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
            (0, 1):  parse_records;
            default: accept;
        }
    }

    state parse_records {
        pkt.extract(hdr.hops);
        pkt.extract(hdr.records);
        transition accept;
    }
}

control SwitchVerifyChecksum(inout headers_t hdr, inout metadata_t meta) {
    apply {}
}

control SwitchIngress(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    apply {
        Routing.apply(hdr, meta, std);
        if (meta.drop == Drop.NONE) {
            Booking.apply(hdr, meta, std);
            SharedBuffer.apply(hdr, meta, std);
        }
        Verdict.apply(hdr, meta, std);
    }
}

control SwitchEgress(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    apply {
        Release.apply(hdr, meta, std);
        SharedBufferRelease.apply(hdr, meta, std);
        DepartureMarking.apply(hdr, meta, std);
        Telemetry.apply(hdr, meta, std);
    }
}

control SwitchComputeChecksum(inout headers_t hdr, inout metadata_t meta) {
    apply {
        update_checksum(hdr.ipv4.isValid(),
            { hdr.ipv4.version, hdr.ipv4.ihl, hdr.ipv4.dscp, hdr.ipv4.ecn, hdr.ipv4.total_len,
              hdr.ipv4.identification, hdr.ipv4.flags, hdr.ipv4.frag_offset,
              hdr.ipv4.ttl, hdr.ipv4.protocol, hdr.ipv4.src_addr, hdr.ipv4.dst_addr },
            hdr.ipv4.checksum, HashAlgorithm.csum16);
    }
}

control SwitchDeparser(packet_out pkt, in headers_t hdr) {
    apply {
        pkt.emit(hdr);
    }
}

V1Switch(SwitchParser(), SwitchVerifyChecksum(), SwitchIngress(), SwitchEgress(),
         SwitchComputeChecksum(), SwitchDeparser()) main;
