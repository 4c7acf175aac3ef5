# An incast of 15 flows through queues of 15 packets. Switches trim what does not fit, and the receiver pulls it again.
version: 1
topology: {kind: fat-tree, k: 4, rate: 100Gbps, delay: 1us}
transport: {name: ndp}
traffic:
  - {kind: incast, senders: 15, size: 450KB}
measure:
  flows: [0]
