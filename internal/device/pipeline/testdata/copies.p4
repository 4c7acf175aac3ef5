// Clones, resubmits, recirculates, multicasts or truncates a packet, as its first byte says.
#include <core.p4>
#include <v1model.p4>

header order_t {
    bit<8> op;
    bit<8> note;
    // Egress reports in these.
    bit<8> instance_type;
    bit<8> replica;
    bit<8> kept;
    bit<8> lost;
    bit<8> length;
}
header tag_t { bit<16> value; }
struct headers_t { order_t order; tag_t tag; }
struct metadata_t {
    @field_list(1) bit<8> kept;
    bit<8> lost;
}

const bit<32> NORMAL = 0;

parser Parse(packet_in pkt, out headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    state start {
        pkt.extract(hdr.order);
        transition accept;
    }
}

control In(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    apply {
        std.egress_spec = 2;
        if (hdr.order.op == 0xff) {
            resubmit_preserving_field_list(1);  // for ever
        } else if (std.instance_type == NORMAL) {
            meta.kept = hdr.order.note;
            meta.lost = hdr.order.note;
            hdr.order.note = hdr.order.note + 1;
            if (hdr.order.op[0:0] == 1) { clone_preserving_field_list(CloneType.I2E, 5, 1); }
            if (hdr.order.op[1:1] == 1) { resubmit_preserving_field_list(1); }
            if (hdr.order.op[2:2] == 1) { std.mcast_grp = 7; }
            if (hdr.order.op[3:3] == 1) {
                hdr.tag.setValid();
                hdr.tag.value = 0xabcd;
            }
        }
    }
}

control Out(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    apply {
        if (std.instance_type == NORMAL && hdr.order.op[4:4] == 1) {
            clone_preserving_field_list(CloneType.E2E, 6, 1);
        }
        if (hdr.order.op[5:5] == 1) {
            hdr.order.op[5:5] = 0;
            recirculate_preserving_field_list(1);
        } else if (hdr.order.op[6:6] == 1) {
            truncate(16);
        }
        hdr.order.instance_type = (bit<8>)std.instance_type;
        hdr.order.replica = (bit<8>)std.egress_rid;
        hdr.order.kept = meta.kept;
        hdr.order.lost = meta.lost;
        hdr.order.length = (bit<8>)std.packet_length;
    }
}

control NoChecksum(inout headers_t hdr, inout metadata_t meta) { apply {} }
control Deparse(packet_out pkt, in headers_t hdr) { apply { pkt.emit(hdr); } }

V1Switch(Parse(), NoChecksum(), In(), Out(), NoChecksum(), Deparse()) main;
