# Three iterations of a ring all-reduce among eight of a leaf-spine's hosts, with computation between them.
# Try --set traffic.algorithm=halving-doubling, or --set transport=dctcp to see what the first iteration pays.
version: 1
topology: {kind: leaf-spine, leaves: 4, spines: 2, hosts_per_leaf: 2, rate: 100Gbps, delay: 1us}
transport: {name: hpcc}
traffic:
  - {kind: all-reduce, algorithm: ring, size: 4MB, from: h1-h8, iterations: 3, compute: 200us}
