# ExpressPass §6.3: 192 hosts, oversubscribed 3:1 at the racks, with a longest RTT of 52 µs.
# The early stop and the scaled first rate came to the authors' simulator after the paper.
version: 1
topology: {kind: fat-tree, pods: 8, tors_per_pod: 4, aggs_per_pod: 2, hosts_per_tor: 6, cores: 8,
  rate: 10Gbps, delay: 4us, host_delay: 1us, buffer: 250pkt}
transport: {name: expresspass, alpha: 0.0625, w_init: 0.0625, early_stop: false, scale_alpha: false}
traffic:
  - {kind: poisson, sizes: web-server, load: 0.6, load_on: tor-uplinks, flows: 100000}
