# 128 flows of 5,000 packets at htsim's defaults: 100 Gb/s, 9064 B on the wire and queues of 15 packets.
# The window covers the longest round trip, which htsim's default of 15 does not.
version: 1
topology: {kind: fat-tree, k: 8, rate: 100Gbps, delay: 1us, mtu: 9026, buffer: 1MB}
transport: {name: ndp, initial_window: 30, nacks_per_ack: 0}
traffic:
  - {kind: permutation, size: 44930000B}
