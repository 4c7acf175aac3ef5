// The wire bytes that each port has sent.
register<bit<64>, port_t>(PORTS) port_sent;

// HPCC: runs in egress, and writes the port's state into the packet's next free record.
control Telemetry(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    bit<64> record = 0;

    // The clock times scale/2^32 is in the records' ticks, and their unit of bytes is 2^shift.
    // The bytes sent leave out this packet, so that two records span exactly the time between them.
    @name(".observe_port")
    action observe_port(bit<64> scale, bit<5> shift, bit<3> rate_code) {
        bit<64> sent;
        port_sent.read(sent, std.egress_port);
        port_sent.write(std.egress_port, sent + (bit<64>)meta.held);
        bit<32> waiting = meta.depth >> shift;
        if (waiting > 0x1ffff) {
            waiting = 0x1ffff;
        }
        bit<64> at = ((bit<64>)std.egress_global_timestamp * scale) >> 32;
        record = (bit<24>)at ++ (bit<20>)(sent >> shift) ++ (bit<17>)waiting ++ rate_code;
    }

    @name(".telemetry")
    table telemetry {
        key = { std.egress_port : exact @name("port"); }
        actions = { observe_port; @defaultonly NoAction; }
        size = PORTS;
    }

    apply {
        if (telemetry.apply().hit && hdr.records.isValid() && hdr.hops.count < 5) {
            if (hdr.hops.count == 0) {
                hdr.records.first = record;
            } else if (hdr.hops.count == 1) {
                hdr.records.second = record;
            } else if (hdr.hops.count == 2) {
                hdr.records.third = record;
            } else if (hdr.hops.count == 3) {
                hdr.records.fourth = record;
            } else {
                hdr.records.fifth = record;
            }
            hdr.hops.count = hdr.hops.count + 1;
            hdr.udp.checksum = 0;
        }
    }
}
