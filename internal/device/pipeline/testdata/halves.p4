// An egress that reports all that it can know: what the queue tells it, and what the parser and ingress left.
#include <core.p4>
#include <v1model.p4>

header order_t {
    bit<8>  op;
    bit<4>  port;
    bit<1>  more;
    bit<3>  queue;
    int<16> offset;
}
header report_t {
    bit<48>  arrived;
    bit<48>  left;
    bit<32>  enqueued;
    bit<32>  waited;
    bit<19>  enqueue_depth;
    bit<19>  dequeue_depth;
    bit<9>   in_port;
    bit<9>   out_port;
    bit<16>  length;
    int<32>  sum;
    bit<72>  wide;
}
// It lies past the bytes that every frame has, and so is kept in metadata between the controls.
header tail_t {
    bit<144> padding;
    bit<16>  value;
}
struct headers_t { order_t order; report_t report; tail_t tail; }
struct metadata_t { int<16> offset; bit<72> wide; }

parser Parse(packet_in pkt, out headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    state start {
        pkt.extract(hdr.order);
        pkt.extract(hdr.report);
        transition select(hdr.order.more) {
            1:       tail;
            default: accept;
        }
    }
    state tail {
        pkt.extract(hdr.tail);
        transition accept;
    }
}

control In(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    apply {
        std.egress_spec = (bit<9>)hdr.order.port;
        std.priority = hdr.order.queue;
        meta.offset = hdr.order.offset - 100;
        meta.wide = hdr.report.wide + 1;
        hdr.order.offset = 0;
        if (hdr.order.op < 16) {
            mark_to_drop(std);
        }
    }
}

control Out(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    register<int<32>>(8) sums;
    apply {
        assert(hdr.order.op < 250);
        hdr.report.arrived = std.ingress_global_timestamp;
        hdr.report.left = std.egress_global_timestamp;
        hdr.report.enqueued = std.enq_timestamp;
        hdr.report.waited = std.deq_timedelta;
        hdr.report.enqueue_depth = std.enq_qdepth;
        hdr.report.dequeue_depth = std.deq_qdepth;
        hdr.report.in_port = std.ingress_port;
        hdr.report.out_port = std.egress_port;
        hdr.report.wide = meta.wide;
        sums.read(hdr.report.sum, (bit<32>)std.priority);
        sums.write((bit<32>)std.priority, hdr.report.sum + (int<32>)meta.offset);
        if (hdr.tail.isValid()) {
            hdr.tail.value = hdr.tail.value + 1;
        }
        hdr.report.length = (bit<16>)std.packet_length;
        if (hdr.order.op < 32) {
            mark_to_drop(std);
        }
    }
}

control Nothing(inout headers_t hdr, inout metadata_t meta) { apply {} }
control Deparse(packet_out pkt, in headers_t hdr) { apply { pkt.emit(hdr); } }

V1Switch(Parse(), Nothing(), In(), Out(), Nothing(), Deparse()) main;
