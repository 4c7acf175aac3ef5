# A GOAL trace, with its three ranks on three leaves.
version: 1
topology: {kind: leaf-spine, leaves: 3, spines: 2, hosts_per_leaf: 2, rate: 100Gbps, delay: 1us}
transport: {name: ndp}
traffic:
  - {kind: file, file: pipeline.goal, from: [h1, h3, h5], label: pipeline}
