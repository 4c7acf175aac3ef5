// ExpressPass beside other traffic. Credits wait in a short, shaped queue of their own, but at that
// rate they ask for the whole link. The data that a credit asks for will leave by the port that the
// credit came in at. So credits are also dropped while that data is backing up.
control CreditMeter(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    @name(".gate_credit")
    action gate_credit(bit<3> queue, bit<32> most) {
        bit<32> depth;
        queue_bytes.read(depth, std.ingress_port ++ queue);
        if (depth > most) {
            meta.drop = Drop.CREDIT;
        }
    }

    @name(".credit_gate")
    table credit_gate {
        key = {
            std.ingress_port   : exact @name("port");
            meta.traffic_class : exact @name("traffic_class");
        }
        actions = { gate_credit; @defaultonly NoAction; }
        size = QUEUES;
    }

    apply {
        if (meta.class == Class.CREDIT && meta.drop == Drop.NONE) {
            credit_gate.apply();
        }
    }
}
