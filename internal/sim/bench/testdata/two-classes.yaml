# examples/bench-fat-tree.yaml, with the flows from one half of the hosts in a second class of DCTCP.
version: 1
topology: {kind: fat-tree, k: 8, rate: 10Gbps, delay: 1us, buffer: 100pkt}
transport: {name: dctcp, k: 15pkt, ack_every: 1}
classes:
  - {name: default}
  - {name: second}
traffic:
  - {kind: permutation, from: h1-h64, to: h65-h128}
  - {kind: permutation, from: h65-h128, to: h1-h64, class: second}
duration: 50ms
