# Web-server messages at 70% load. The cutoffs between Homa's priorities follow from their sizes.
# With --set transport.selective_drop=true it runs with Aeolus.
version: 1
topology: {kind: leaf-spine, leaves: 4, spines: 2, hosts_per_leaf: 4, rate: 10Gbps, fabric_rate: 40Gbps, delay: 1us, buffer: 1MB}
transport:
  name: homa
traffic:
  - kind: poisson
    sizes: web-server
    load: 0.7
    load_on: hosts
    flows: 3000
