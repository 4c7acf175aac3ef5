# A ring all-reduce on 1,024 hosts: 2,046 steps, in each of which every host sends 16 packets with up to 4096 B of payload.
version: 1
topology: {kind: fat-tree, k: 16, rate: 400Gbps, delay: 1us, mtu: 4136, buffer: 2MB}
transport: {name: nscc, nacks_per_ack: 0}
traffic:
  - {kind: all-reduce, algorithm: ring, size: 64MB}
