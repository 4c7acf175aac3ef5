const bit<4>  KIND_DATA     = 1;
const bit<4>  KIND_TRIMMED  = 12;
const bit<8>  FLAG_LAST_HOP = 8;
const bit<16> ETHERNET_LEN  = 14;
const bit<16> IPV4_LEN      = 20;

// By output port.
counter<port_t>(PORTS, CounterType.packets) trims;

// NDP: data that finds no room loses its payload, and its header goes ahead in the control queue.
// So a control of your own has a packet trimmed by setting meta.drop to Drop.BUFFER.
control Trim(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    // The frame keeps length bytes, and is dropped after all if more than most wait in its new queue.
    @name(".cut")
    action cut(bit<3> queue, bit<32> most, bit<16> length, bit<6> dscp, bit<1> last_hop) {
        bit<32> depth;
        queue_bytes.read(depth, meta.port ++ queue);
        if (depth <= most) {
            truncate((bit<32>)length);
            hdr.ipv4.dscp = dscp;
            hdr.ipv4.total_len = length - ETHERNET_LEN;
            hdr.udp.length = length - ETHERNET_LEN - IPV4_LEN;
            hdr.udp.checksum = 0;
            hdr.tinyq.kind = KIND_TRIMMED;
            hdr.tinyq.flags = hdr.tinyq.flags & ~FLAG_LAST_HOP;
            if (last_hop == 1) {
                hdr.tinyq.flags = hdr.tinyq.flags | FLAG_LAST_HOP;
            }
            std.priority = queue;
            meta.raised = 0;
            meta.held = (bit<32>)length + FRAMING;
            meta.congested = false;
            meta.drop = Drop.NONE;
            trims.count(meta.port);
        }
    }

    @name(".trim")
    table trim {
        key = {
            meta.port    : exact @name("port");
            std.priority : exact @name("queue");
        }
        actions = { cut; @defaultonly NoAction; }
        size = QUEUES;
    }

    apply {
        if (meta.drop == Drop.BUFFER && hdr.tinyq.isValid() && hdr.tinyq.user == 0 &&
            hdr.tinyq.kind == KIND_DATA) {
            trim.apply();
        }
    }
}
