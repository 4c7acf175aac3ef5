// Every kind of table and extern. A packet's first byte picks one, and the answer comes back in result.
#include <core.p4>
#include <v1model.p4>

header query_t {
    bit<8>   op;
    bit<64>  result;
    bit<4>   small;
    bit<20>  odd;
    bit<16>  ether_type;
    bit<32>  a;
    bit<40>  b;
    bit<128> wide;
}
struct headers_t { query_t q; }
struct metadata_t { bit<2> colour; }

parser Parse(packet_in pkt, out headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    state start {
        pkt.extract(hdr.q);
        transition accept;
    }
}

control In(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    counter(4, CounterType.packets_and_bytes) seen;
    meter(4, MeterType.packets) limit;
    register<bit<128>>(16) totals;
    direct_counter(CounterType.packets_and_bytes) hits;
    direct_meter<bit<2>>(MeterType.bytes) policer;
    action_profile(16) profile;
    action_selector(HashAlgorithm.crc16, 64, 16) selector;

    action answer(bit<32> value) { hdr.q.result = (bit<64>)value; }
    action rewrite(bit<128> wide, bit<9> port) {
        hdr.q.wide = wide;
        std.egress_spec = port;
    }
    action drop() { mark_to_drop(std); }
    action police() { policer.read(meta.colour); }

    table exacts {
        key = { hdr.q.small : exact; hdr.q.wide : exact; }
        actions = { answer; rewrite; drop; }
        counters = hits;
        size = 256;
    }
    table prefixes {
        key = { hdr.q.small : exact; hdr.q.wide : lpm; }
        actions = { answer; }
    }
    table masks {
        key = { hdr.q.a : ternary; hdr.q.small : optional; }
        actions = { answer; }
    }
    table ranges {
        key = { hdr.q.odd : range; hdr.q.b : range; hdr.q.a : lpm; }
        actions = { answer; }
    }
    table fixed {
        key = { hdr.q.small : ternary; }
        actions = { answer; }
        const entries = {
            1 &&& 1 : answer(10);
            3       : answer(30);  // hidden by the first
            2 &&& 2 : answer(20);
        }
        const default_action = answer(40);
    }
    table members {
        key = { hdr.q.small : exact; }
        actions = { answer; }
        implementation = profile;
    }
    table groups {
        key = { hdr.q.small : exact; hdr.q.a : selector; hdr.q.odd : selector; }
        actions = { answer; }
        implementation = selector;
    }
    table policed {
        key = { hdr.q.small : exact; }
        actions = { police; }
        meters = policer;
    }

    action hashes() {
        bit<16> crc16;
        bit<16> csum16;
        bit<16> xor16;
        hash(hdr.q.a, HashAlgorithm.crc32, 32w0, { hdr.q.b, hdr.q.wide }, 33w0x100000000);
        hash(crc16, HashAlgorithm.crc16, 16w0, { hdr.q.b, hdr.q.wide }, 32w0x10000);
        hash(csum16, HashAlgorithm.csum16, 16w0, { hdr.q.odd, hdr.q.b, 3w5, hdr.q.wide }, 32w0x10000);
        hash(xor16, HashAlgorithm.xor16, 16w0, { hdr.q.b }, 32w0x10000);
        hdr.q.result[47:0] = crc16 ++ csum16 ++ xor16;
        hash(hdr.q.result[63:48], HashAlgorithm.crc32, 16w7, { hdr.q.odd, hdr.q.b }, 16w1000);
        hash(hdr.q.b, HashAlgorithm.identity, 40w1, { hdr.q.odd }, (bit<40>)hdr.q.small);
    }
    action accumulate() {
        bit<128> total;
        totals.read(total, (bit<32>)hdr.q.small);
        hdr.q.wide = hdr.q.wide + total;
        totals.write((bit<32>)hdr.q.small, hdr.q.wide);
    }

    apply {
        std.egress_spec = 2;
        seen.count((bit<32>)hdr.q.small[1:0]);
        switch (hdr.q.op) {
            1: { if (!exacts.apply().hit) { std.egress_spec = 3; } }
            2: { prefixes.apply(); }
            3: { masks.apply(); }
            4: { ranges.apply(); }
            5: { fixed.apply(); }
            6: { members.apply(); }
            7: { groups.apply(); }
            8: { hashes(); }
            9: { accumulate(); }
            10: { random(hdr.q.result, 3, 10); }
            11: { limit.execute_meter((bit<32>)hdr.q.small, hdr.q.result); }
            12: {
                policed.apply();
                hdr.q.result = (bit<64>)meta.colour;
            }
            13: { assert(hdr.q.small != 0); }
        }
    }
}

control Out(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) { apply {} }
control NoChecksum(inout headers_t hdr, inout metadata_t meta) { apply {} }
control Deparse(packet_out pkt, in headers_t hdr) { apply { pkt.emit(hdr); } }

V1Switch(Parse(), NoChecksum(), In(), Out(), NoChecksum(), Deparse()) main;
