const bit<32> FLOWLETS = 16384;

// By the hash of one direction of a flow: when its last packet came, and what that drew.
register<time_t, bit<32>>(FLOWLETS) flowlet_seen;
register<bit<32>, bit<32>>(FLOWLETS) flowlet_entropy;

// Sets meta.entropy, which Routing adds to the flow's hash. While it is zero, a flow keeps one path.
control Balancing(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    @name(".spray")
    action spray() {
        random(meta.entropy, 0, 0xffffff);
    }

    // A flow draws again after a silence, in which its earlier packets have had time to arrive.
    @name(".flowlet")
    action flowlet(time_t tick, time_t gap) {
        bit<32> flow;
        hash(flow, HashAlgorithm.crc32, 32w0,
             { hdr.ipv4.src_addr, hdr.ipv4.dst_addr, hdr.ports.src_port, hdr.ports.dst_port },
             FLOWLETS);
        time_t now = (time_t)std.ingress_global_timestamp * tick;
        time_t seen;
        flowlet_seen.read(seen, flow);
        flowlet_seen.write(flow, now);
        flowlet_entropy.read(meta.entropy, flow);
        if (now - seen > gap) {
            spray();
            flowlet_entropy.write(flow, meta.entropy);
        }
    }

    @name(".balancing")
    table balancing {
        key = { std.ingress_port : exact @name("port"); }
        actions = { spray; flowlet; @defaultonly NoAction; }
        size = PORTS;
    }

    apply {
        if (hdr.ports.isValid()) {
            balancing.apply();
        }
    }
}
