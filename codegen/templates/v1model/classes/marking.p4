// Marks by the depth of the packet's own queue, with one entry for each step of its curve.
control Marking(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    // RFC 3168, section 5: a packet that cannot carry the mark is dropped instead.
    @name(".mark_or_drop")
    action mark_or_drop(bit<20> per_million, bit<1> pass_not_ect) {
        meta.congested = true;
        if (per_million < 1000000) {
            bit<20> draw;
            random(draw, 0, 999999);
            meta.congested = draw < per_million;
        }
        if (meta.congested && hdr.ipv4.ecn == ECN_NOT_ECT && pass_not_ect == 0) {
            meta.drop = Drop.NOT_ECT;
        }
    }

    @name(".class_marking")
    table class_marking {
        key = {
            meta.port    : exact @name("port");
            std.priority : exact @name("queue");
            meta.depth   : range @name("depth");
        }
        actions = { mark_or_drop; @defaultonly NoAction; }
        size = 65536;
    }

    apply {
        if (meta.depth != 0 && meta.drop == Drop.NONE) {
            class_marking.apply();
        }
    }
}
