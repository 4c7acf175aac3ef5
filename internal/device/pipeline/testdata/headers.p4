// Header stacks, unions, varbit, lookahead, parser errors and a checksum over the payload.
#include <core.p4>
#include <v1model.p4>

error { BadKind }

header first_t {
    bit<4>  op;
    bit<4>  index;
    bit<4>  kind;
    bit<4>  option_bytes;
    bit<8>  status;  // ingress reports in this
    bit<16> checksum;
}
header label_t { bit<7> value; bit<1> last; }
header short_t { int<8> value; }
header wide_t { bit<3> before; bit<130> value; bit<3> after; }
header_union body_t { short_t short; wide_t wide; }
header options_t { bit<4> before; varbit<96> bytes; bit<4> after; }

struct headers_t {
    first_t    first;
    label_t[3] labels;
    body_t     body;
    options_t  options;
    options_t  spare;
}
struct metadata_t {}

parser Parse(packet_in pkt, out headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    state start {
        pkt.extract(hdr.first);
        verify(hdr.first.kind != 15, error.BadKind);
        transition label;
    }
    state label {
        pkt.extract(hdr.labels.next);
        transition select(hdr.labels.last.last, hdr.first.kind) {
            (0, _):       label;
            (1, 0 &&& 3): short;
            (1, 1 &&& 3): wide;
            (1, 2 &&& 3): skip;
            default:      options;
        }
    }
    state short { pkt.extract(hdr.body.short); transition options; }
    state wide { pkt.extract(hdr.body.wide); transition options; }
    state skip {
        pkt.advance((bit<32>)pkt.lookahead<bit<3>>() * 4);
        transition options;
    }
    state options {
        pkt.extract(hdr.options, (bit<32>)hdr.first.option_bytes * 8);
        transition accept;
    }
}

control Verify(inout headers_t hdr, inout metadata_t meta) {
    apply {
        verify_checksum(hdr.first.isValid(), { hdr.first.op, hdr.first.index }, hdr.first.checksum, HashAlgorithm.csum16);
    }
}

control In(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    apply {
        std.egress_spec = 2;
        hdr.first.status = (bit<8>)std.checksum_error << 4;
        if (std.parser_error != error.NoError) {
            if (std.parser_error == error.PacketTooShort) { hdr.first.status[3:0] = 1; }
            if (std.parser_error == error.StackOutOfBounds) { hdr.first.status[3:0] = 2; }
            if (std.parser_error == error.HeaderTooShort) { hdr.first.status[3:0] = 3; }
            if (std.parser_error == error.ParserInvalidArgument) { hdr.first.status[3:0] = 4; }
            if (std.parser_error == error.BadKind) { hdr.first.status[3:0] = 5; }
            exit;
        }
        if (hdr.first.op == 1) {
            hdr.labels.push_front(1);
            hdr.labels[0] = { 0x7f, 0 };
        } else if (hdr.first.op == 2) {
            hdr.labels.pop_front(1);
        } else if (hdr.first.op == 3 && hdr.first.index < 3) {
            hdr.labels[hdr.first.index].value = hdr.labels[0].value + 1;
        } else if (hdr.first.op == 4) {
            hdr.spare = hdr.options;
            hdr.spare.after = 0;
        } else if (hdr.first.op == 5) {
            hdr.body.short = { -2 };
            hdr.options.setInvalid();
        } else if (hdr.body.wide.isValid()) {
            hdr.body.wide.value = (hdr.body.wide.value * 3 - 5) ^ (hdr.body.wide.value >> hdr.labels[0].value);
        } else if (hdr.body.short.isValid()) {
            hdr.body.short.value = (hdr.body.short.value >> 1) |-| 100;
        }
    }
}

control Out(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) { apply {} }

control Update(inout headers_t hdr, inout metadata_t meta) {
    apply {
        update_checksum_with_payload(hdr.first.index == 15, { hdr.first.kind, hdr.options.before, hdr.options.bytes },
                                     hdr.first.checksum, HashAlgorithm.csum16);
    }
}

control Deparse(packet_out pkt, in headers_t hdr) { apply { pkt.emit(hdr); } }

V1Switch(Parse(), Verify(), In(), Out(), Update(), Deparse()) main;
