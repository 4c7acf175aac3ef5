# A permutation over a fat tree in which one link runs at a quarter of its rate. NSCC steers its packets round it.
# Try --set transport.spraying=oblivious.
version: 1
topology: {kind: fat-tree, k: 4, rate: 100Gbps, delay: 1us}
transport: {name: nscc}
traffic:
  - {kind: permutation, size: 1MB}
events:
  - {at: 0us, link: s1-p3, rate: 25Gbps}
measure:
  flows: [0]
