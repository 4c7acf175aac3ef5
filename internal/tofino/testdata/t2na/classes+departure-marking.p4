// A tinyq switch for Tofino 2. Features: classes, departure-marking.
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

const bit<2> ECN_NOT_ECT = 0;
const bit<2> ECN_CE      = 3;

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

// ---- Marking on departure ----

// Marks by the depth that the packet leaves behind, which is fresher news by
// its whole wait. A packet that cannot carry the mark passes.
control DepartureMarking(inout egress_headers_t hdr, in bit<8> queue, in egress_intrinsic_metadata_t intr) {
    Random<bit<32>>() dice;
    Counter<bit<64>, PortId_t>(PORTS, CounterType_t.PACKETS) marks;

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

    @entries_with_ranges(512)
    table marking {
        key = {
            port_curve      : exact @name("curve");
            intr.deq_qdepth : range @name("cells");
        }
        actions = { mark; mark_some; @defaultonly NoAction; }
        size = 512;
    }

    apply {
        draw = dice.get();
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
        pkt.extract(hdr.ipv4);
        transition accept;
    }
}

control Egress(inout egress_headers_t hdr, inout metadata_t meta,
               in egress_intrinsic_metadata_t intr,
               in egress_intrinsic_metadata_from_parser_t from_parser,
               inout egress_intrinsic_metadata_for_deparser_t for_deparser,
               inout egress_intrinsic_metadata_for_output_port_t for_port) {
    Classifying() classes;
    DepartureMarking() departure;

    apply {
        // Here rather than in Routing, so that only one deparser needs a checksum.
        hdr.ipv4.ttl = hdr.ipv4.ttl - 1;
        bit<8> queue = 0;
        classes.apply(hdr, queue);
        departure.apply(hdr, queue, intr);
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
