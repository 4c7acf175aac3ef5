// By output port.
counter<port_t>(PORTS, CounterType.packets_and_bytes) admitted;
counter<port_t>(PORTS, CounterType.packets) marks;
counter<port_t>(PORTS, CounterType.packets) buffer_drops;
counter<port_t>(PORTS, CounterType.packets) not_ect_drops;
counter<port_t>(PORTS, CounterType.packets) unscheduled_drops;
counter<port_t>(PORTS, CounterType.packets) credit_drops;
counter<port_t>(PORTS, CounterType.packets) other_drops;
// By input port, for want of an output port.
counter<port_t>(PORTS, CounterType.packets) no_route_drops;
counter<port_t>(PORTS, CounterType.packets) ttl_drops;
// By queue.
counter<queue_t>(QUEUES, CounterType.packets) queue_marks;
counter<queue_t>(QUEUES, CounterType.packets) queue_drops;

// Forwards, marks or drops the packet as the controls before it decided, and counts it.
control Verdict(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    // One action reads and writes the register, because BMv2 locks by action.
    @hidden
    action hold() {
        bit<32> depth;
        queue_bytes.read(depth, meta.queue);
        queue_bytes.write(meta.queue, depth + meta.held);
    }

    apply {
        meta.queue = meta.port ++ std.priority;
        if (meta.drop == Drop.NONE) {
            std.egress_spec = meta.port;
            hold();
            // A class's priorities wait apart, but share the count of its own queue.
            if (meta.raised != 0) {
                std.priority = meta.raised;
            }
            admitted.count(meta.port);
            if (meta.congested && hdr.ipv4.ecn != ECN_NOT_ECT) {
                hdr.ipv4.ecn = ECN_CE;
                marks.count(meta.port);
                queue_marks.count(meta.queue);
            }
        } else {
            mark_to_drop(std);
            if (meta.held != 0) {
                queue_drops.count(meta.queue);
            }
            if (meta.drop == Drop.CREDIT || meta.class == Class.CREDIT) {
                credit_drops.count(meta.port);
            } else if (meta.drop == Drop.UNSCHEDULED || meta.class == Class.UNSCHEDULED) {
                unscheduled_drops.count(meta.port);
            } else if (meta.drop == Drop.BUFFER) {
                buffer_drops.count(meta.port);
            } else if (meta.drop == Drop.NOT_ECT) {
                not_ect_drops.count(meta.port);
            } else if (meta.drop == Drop.NO_ROUTE) {
                no_route_drops.count(std.ingress_port);
            } else if (meta.drop == Drop.TTL) {
                ttl_drops.count(std.ingress_port);
            } else {
                other_drops.count(meta.port);
            }
        }
    }
}
