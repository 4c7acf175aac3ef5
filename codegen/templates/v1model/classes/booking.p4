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
