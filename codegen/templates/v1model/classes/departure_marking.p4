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
