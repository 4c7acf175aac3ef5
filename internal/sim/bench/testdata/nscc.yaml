# 128 flows of 5,000 packets at uet-htsim's defaults: 100 Gb/s, 4150 B on the wire, queues of one
# bandwidth-delay product, 64 entropies and an ACK in 16 KiB.
version: 1
topology: {kind: fat-tree, k: 8, rate: 100Gbps, delay: 1us, mtu: 4112, buffer: 1MB}
transport: {name: nscc, nacks_per_ack: 0}
traffic:
  - {kind: permutation, size: 20360000B}
