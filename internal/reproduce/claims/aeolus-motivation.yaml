title: On fast links, waiting for credits is half of a short flow's time
source: Aeolus, Table 1
setup: >
  ExpressPass alone on the 192-host tree (4 µs links, 100,000 Poisson flows, load on the core's links), at load 0.4.
  The figure is the mean completion time of flows up to 100 KB, in RTTs of 52 µs.
paper: Over three workloads, 8.0 to 18.9 RTTs at 1 Gb/s, 2.7 to 4.2 at 10, and 2.1 to 2.2 at 100.
band: 1.3 to 3 RTTs at 100 Gb/s.
direction: The time falls with each rise in the link rate.
reduction: >
  10,000 Web Server, 2,000 Cache Follower or 500 Data Mining flows in place of 100,000. Data Mining's largest flows
  outlast the arrivals, so its load stays under the target.
note: Completion time ends at the last byte received, so the least possible is 1.5 RTTs of the flow's own path.
scenario: aeolus-fat-tree
set: {transport.name: expresspass}
each: {rate: [1Gbps, 10Gbps, 100Gbps]}
variants:
  - name: cache-follower-$rate
    set: {traffic.sizes: cache-follower, topology.rate: $rate}
    reduced: {traffic.flows: 2000}
  - name: web-server-$rate
    set: {traffic.sizes: web-server, topology.rate: $rate}
    reduced: {traffic.flows: 10000}
  - name: data-mining-$rate
    set: {traffic.sizes: data-mining, topology.rate: $rate}
    reduced: {traffic.flows: 500}
