# 128 flows of 5,000 packets with the settings of run.py in HPCC's simulator at 100 Gb/s: payloads of 1000 B,
# an ACK for each, and pauses in a buffer of 32 MiB.
version: 1
topology: {kind: fat-tree, k: 8, rate: 100Gbps, delay: 1us, mtu: 1082, shared_buffer: 32MiB}
transport: {name: hpcc}
traffic:
  - {kind: permutation, size: 5MB}
