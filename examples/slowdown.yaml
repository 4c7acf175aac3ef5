# Web-server flows with incasts among them, for a figure of slowdown by size: see docs/guides/compare-transports.md.
# Both patterns are counted and there is no duration, so a run goes on until its last flow has finished.
version: 1
topology: {kind: leaf-spine, leaves: 4, spines: 2, hosts_per_leaf: 8, rate: 25Gbps, fabric_rate: 100Gbps, delay: 1us, buffer: 1MB}
transport: {name: dctcp}
traffic:
  # These arrive for about 21 ms at this load.
  - {kind: poisson, label: web, sizes: web-server, load: 0.3, flows: 10000}
  # About two in each millisecond, and enough to outlast them.
  - {kind: incast, senders: 16, size: 64KB, load: 0.02, iterations: 50}
warmup: 500us
