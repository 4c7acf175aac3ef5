# Every packet picks its own path through a fat tree. SACK tells the reordering from loss.
# Try --set topology.balancing=ecmp, where flows collide, or flowlet.
version: 1
topology: {kind: fat-tree, k: 4, rate: 10Gbps, delay: 2us, balancing: spray}
transport: {name: dctcp, sack: true}
traffic:
  - {kind: permutation}
duration: 10ms
warmup: 5ms
