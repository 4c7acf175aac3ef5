// A tinyq switch for Tofino 2. Features: classes, telemetry.
//
// The traffic manager enforces buffers and shapes queues, and tells egress the
// depth, in cells, that each packet found on arrival. Every threshold, rate and
// route is an entry in one of the tables here or in one of the chip's own.
//
// Written by `tinyq generate`.

#include <core.p4>
#include <t2na.p4>

const bit<16> ETHERTYPE_IPV4 = 0x0800;
const bit<8>  PROTOCOL_TCP   = 6;
const bit<8>  PROTOCOL_UDP   = 17;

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

const bit<32> PORTS = 512;
const bit<3>  DROP  = 1;

struct ingress_headers_t {
    ethernet_t ethernet;
    ipv4_t     ipv4;
    ports_t    ports;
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

// ---- Routing ----

// Both directions of a flow make the same choice among equal paths, so that
// data retraces the path of its credits.
control Routing(inout ingress_headers_t hdr,
                inout ingress_intrinsic_metadata_for_deparser_t for_deparser,
                inout ingress_intrinsic_metadata_for_tm_t for_tm) {
    @symmetric("hdr.ipv4.src_addr", "hdr.ipv4.dst_addr")
    @symmetric("hdr.ports.src_port", "hdr.ports.dst_port")
    Hash<bit<32>>(HashAlgorithm_t.CRC32) flow_hash;

    bit<32> flow = 0;
    bit<8>  paths = 0;

    action forward(PortId_t port) {
        for_tm.ucast_egress_port = port;
    }

    action spread(bit<8> group) {
        paths = group;
    }

    action no_route() {
        for_deparser.drop_ctl = DROP;
    }

    table routes {
        key = { hdr.ipv4.dst_addr : lpm @name("dst_addr"); }
        actions = { forward; spread; no_route; }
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
            flow = flow_hash.get({ hdr.ipv4.src_addr, hdr.ipv4.dst_addr,
                                   hdr.ports.src_port, hdr.ports.dst_port });
        }
        // Options are not parsed, so their checksum could not be kept right.
        if (hdr.ipv4.isValid() && hdr.ipv4.ihl == 5 && hdr.ipv4.ttl > 1) {
            switch (routes.apply().action_run) {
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

// ---- Telemetry ----

// HPCC: writes the port's state into the packet's next free record.
//
// The chip counts in nanoseconds and cells, the records in the network's units,
// and the chip cannot multiply. So each byte of a number looks up its part of
// the product. A sum of parts has the record's field in its top bits, and a
// fraction below them.
@noWarn("uninitialized-use")  // p4c does not see that register actions run after the locals are set
control Telemetry(inout egress_headers_t hdr, in egress_intrinsic_metadata_t intr,
                  in egress_intrinsic_metadata_from_parser_t from_parser,
                  in egress_intrinsic_metadata_for_deparser_t for_deparser) {
    Register<bit<32>, PortId_t>(PORTS) port_sent;

    bit<16> length = 0;
    bit<32> cost = 0;
    bit<32> sent = 0;
    bit<32> sent_top = 0;
    bit<32> time = 0;
    bit<32> time_top = 0;
    bit<32> waiting = 0;
    bit<32> rate = 0;

    // The bytes sent leave out this packet, so that two records span exactly the time between them.
    RegisterAction<bit<32>, PortId_t, bit<32>>(port_sent) add_sent = {
        void apply(inout bit<32> value, out bit<32> before) {
            before = value;
            value = value + cost;
        }
    };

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
        length = max(hdr.ipv4.total_len, 46);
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
                sent = add_sent.execute(intr.egress_port);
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

parser IngressParser(packet_in pkt, out ingress_headers_t hdr, out metadata_t meta,
                     out ingress_intrinsic_metadata_t intr) {
    state start {
        pkt.extract(intr);
        pkt.advance(PORT_METADATA_SIZE);
        pkt.extract(hdr.ethernet);
        transition select(hdr.ethernet.ether_type) {
            ETHERTYPE_IPV4: parse_ipv4;
            default:        accept;
        }
    }

    state parse_ipv4 {
        pkt.extract(hdr.ipv4);
        transition select(hdr.ipv4.frag_offset, hdr.ipv4.protocol) {
            (0, PROTOCOL_UDP): parse_ports;
            (0, PROTOCOL_TCP): parse_ports;
            default:           accept;
        }
    }

    state parse_ports {
        pkt.extract(hdr.ports);
        transition accept;
    }
}

control Ingress(inout ingress_headers_t hdr, inout metadata_t meta,
                in ingress_intrinsic_metadata_t intr,
                in ingress_intrinsic_metadata_from_parser_t from_parser,
                inout ingress_intrinsic_metadata_for_deparser_t for_deparser,
                inout ingress_intrinsic_metadata_for_tm_t for_tm) {
    Routing() routing;
    Queueing() classes;

    apply {
        routing.apply(hdr, for_deparser, for_tm);
        classes.apply(hdr, for_tm);
    }
}

control IngressDeparser(packet_out pkt, inout ingress_headers_t hdr, in metadata_t meta,
                        in ingress_intrinsic_metadata_for_deparser_t for_deparser) {
    apply {
        pkt.emit(hdr);
    }
}

// Ingress lets only IPv4 through.
parser EgressParser(packet_in pkt, out egress_headers_t hdr, out metadata_t meta,
                    out egress_intrinsic_metadata_t intr) {
    state start {
        pkt.extract(intr);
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

control Egress(inout egress_headers_t hdr, inout metadata_t meta,
               in egress_intrinsic_metadata_t intr,
               in egress_intrinsic_metadata_from_parser_t from_parser,
               inout egress_intrinsic_metadata_for_deparser_t for_deparser,
               inout egress_intrinsic_metadata_for_output_port_t for_port) {
    Telemetry() telemetry;

    apply {
        // Here rather than in Routing, so that only one deparser needs a checksum.
        hdr.ipv4.ttl = hdr.ipv4.ttl - 1;
        telemetry.apply(hdr, intr, from_parser, for_deparser);
    }
}

control EgressDeparser(packet_out pkt, inout egress_headers_t hdr, in metadata_t meta,
                       in egress_intrinsic_metadata_for_deparser_t for_deparser) {
    Checksum() checksum;

    apply {
        hdr.ipv4.checksum = checksum.update(
            { hdr.ipv4.version, hdr.ipv4.ihl, hdr.ipv4.dscp, hdr.ipv4.ecn, hdr.ipv4.total_len,
              hdr.ipv4.identification, hdr.ipv4.flags, hdr.ipv4.frag_offset,
              hdr.ipv4.ttl, hdr.ipv4.protocol, hdr.ipv4.src_addr, hdr.ipv4.dst_addr });
        pkt.emit(hdr);
    }
}

Pipeline(IngressParser(), Ingress(), IngressDeparser(),
         EgressParser(), Egress(), EgressDeparser()) pipe;

Switch(pipe) main;
