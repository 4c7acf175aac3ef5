# Aeolus §4: ExpressPass's 192 hosts at 100 Gb/s. Alpha and w_init are those of ExpressPass's fat-tree script.
version: 1
topology: {kind: fat-tree, pods: 8, tors_per_pod: 4, aggs_per_pod: 2, hosts_per_tor: 6, cores: 8,
  rate: 100Gbps, delay: 4us, host_delay: 1us, buffer: 1.5MB}
transport: {name: aeolus, alpha: 0.5, w_init: 0.0625}
traffic:
  - {kind: poisson, sizes: web-server, load: 0.4, load_on: core, flows: 100000}
