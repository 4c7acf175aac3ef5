// A sprayed packet chooses its own path, by a number that its sender varies. Routing adds
// meta.entropy to the flow's hash, so each number stands for one path, the same every time.
control Entropy(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    @name(".follow_echo")
    action follow_echo() {
        hash(meta.entropy, HashAlgorithm.crc32, 32w0, { hdr.tinyq.echo }, 33w0x100000000);
    }

    @name(".entropy")
    table entropy {
        key = { std.ingress_port : exact @name("port"); }
        actions = { follow_echo; @defaultonly NoAction; }
        size = PORTS;
    }

    apply {
        if (hdr.tinyq.isValid() && hdr.tinyq.user == 0 && hdr.tinyq.sprayed == 1) {
            entropy.apply();
        }
    }
}
