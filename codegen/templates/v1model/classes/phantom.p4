// When the phantom beside each queue will be empty.
register<time_t, queue_t>(QUEUES) phantom_until;

// HULL: marks by the backlog of an imagined link a little slower than the real
// one. It holds no packets, so it drops none, ECN-capable or not.
control PhantomQueue(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    // A packet lasts stretch/65536 times as long on the imagined link.
    @name(".book_phantom")
    action book_phantom(bit<32> stretch, time_t threshold) {
        queue_t queue = meta.port ++ std.priority;
        time_t until;
        phantom_until.read(until, queue);
        if (until < meta.now) {
            until = meta.now;
        }
        if (until - meta.now > threshold && hdr.ipv4.ecn != ECN_NOT_ECT) {
            meta.congested = true;
        }
        phantom_until.write(queue, until + ((meta.booked * (time_t)stretch) >> 16));
    }

    @name(".class_phantom")
    table class_phantom {
        key = {
            meta.port    : exact @name("port");
            std.priority : exact @name("queue");
        }
        actions = { book_phantom; @defaultonly NoAction; }
        size = QUEUES;
    }

    apply {
        if (meta.drop == Drop.NONE) {
            class_phantom.apply();
        }
    }
}
