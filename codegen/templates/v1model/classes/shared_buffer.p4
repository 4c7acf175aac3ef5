// The wire bytes that wait in the whole switch.
register<bit<32>, bit<1>>(1) pool_bytes;

// A dynamic threshold: a queue may hold alpha/65536 times the free part of the pool.
control SharedBuffer(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    @name(".share")
    action share(bit<32> pool_size, bit<32> alpha) {
        bit<32> used;
        pool_bytes.read(used, 0);
        if (used + meta.wire_bytes > pool_size ||
            ((bit<64>)meta.depth << 16) >= (bit<64>)alpha * (bit<64>)(pool_size - used)) {
            meta.drop = Drop.BUFFER;
        } else {
            meta.pooled = meta.wire_bytes;
            pool_bytes.write(0, used + meta.pooled);
        }
    }

    // A lossless class takes from the pool too, but pauses are what bound it.
    @name(".occupy")
    action occupy() {
        bit<32> used;
        pool_bytes.read(used, 0);
        meta.pooled = meta.wire_bytes;
        pool_bytes.write(0, used + meta.pooled);
    }

    @name(".class_pool")
    table class_pool {
        key = {
            meta.port    : exact @name("port");
            std.priority : exact @name("queue");
        }
        actions = { share; occupy; @defaultonly NoAction; }
        size = QUEUES;
    }

    apply {
        if (meta.drop == Drop.NONE) {
            class_pool.apply();
        }
    }
}

// Runs in egress, as the packet leaves its queue.
control SharedBufferRelease(inout headers_t hdr, inout metadata_t meta,
                            inout standard_metadata_t std) {
    @hidden
    action release() {
        bit<32> used;
        pool_bytes.read(used, 0);
        pool_bytes.write(0, used - meta.pooled);
    }

    apply {
        if (meta.pooled != 0) {
            release();
        }
    }
}
