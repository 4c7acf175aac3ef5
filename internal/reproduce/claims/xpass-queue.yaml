title: Queues stay short at any load
source: ExpressPass, Table 3
setup: >
  Four workloads on the 192-host tree (4 µs links, 100,000 Poisson flows, load on the racks' uplinks), at loads
  0.2 to 0.6, with α and w_init 1/16. DCTCP is the authors', with K 65. The mean is over all switch ports, with
  all queueing charged to the time in which flows arrive; the peak is the highest of any port.
paper: >
  Means of 0.06 to 0.54 KB and peaks of 21 to 49 KB. The others peak at 87 to 386 KB (DCTCP), 9 to 42 (DX), 15 to
  79 (HULL) and 375 (RCP), and RCP's means are 2.3 to 18 KB.
band: Mean at most 1.5 KB; peak at most 100 KB; no data lost.
direction: The mean and the peak are below DCTCP's and RCP's, and on Web Server at load 0.6 below DX's and HULL's.
reduction: >
  10,000 Web Server, 3,000 Cache Follower or 2,000 Web Search flows in place of 100,000. Data Mining's largest flows
  last seconds, and its load builds no sooner, so it runs 2,000 flows over 2 s on 24 hosts that are as oversubscribed.
  Only Web Server runs at loads under 0.6.
scenario: xpass-fat-tree
each: {load: [0.2, 0.4, 0.6]}
variants:
  - name: expresspass-web-server-$load
    set: {traffic.sizes: web-server, traffic.load: $load}
    reduced: {traffic.flows: 10000}
  - name: dctcp-web-server-$load
    baseline: xpass-dctcp
    set: {traffic.sizes: web-server, traffic.load: $load}
    reduced: {traffic.flows: 10000}
  - name: expresspass-cache-follower-$load
    set: {traffic.sizes: cache-follower, traffic.load: $load}
    reduced: {traffic.flows: 3000}
    reduced_each: {load: [0.6]}
  - name: dctcp-cache-follower-$load
    baseline: xpass-dctcp
    set: {traffic.sizes: cache-follower, traffic.load: $load}
    reduced: {traffic.flows: 3000}
    reduced_each: {load: [0.6]}
  - name: expresspass-web-search-$load
    set: {traffic.sizes: web-search, traffic.load: $load}
    reduced: {traffic.flows: 2000}
    reduced_each: {load: [0.6]}
  - name: dctcp-web-search-$load
    baseline: xpass-dctcp
    set: {traffic.sizes: web-search, traffic.load: $load}
    reduced: {traffic.flows: 2000}
    reduced_each: {load: [0.6]}
  - name: expresspass-data-mining-$load
    set: {traffic.sizes: data-mining, traffic.load: $load}
    reduced: &small {topology.pods: 2, topology.tors_per_pod: 2, topology.cores: 4, traffic.flows: 2000}
    reduced_each: {load: [0.6]}
  - name: dctcp-data-mining-$load
    baseline: xpass-dctcp
    set: {traffic.sizes: data-mining, traffic.load: $load}
    reduced: *small
    reduced_each: {load: [0.6]}
  - name: $rival-web-server-0.6
    each: {rival: [dx, hull]}
    set: {transport: {name: $rival}}
    reduced: {traffic.flows: 10000}
  - name: rcp-web-server-$load
    set: {traffic.sizes: web-server, traffic.load: $load, transport: {name: rcp}}
    reduced: {traffic.flows: 10000}
  - name: rcp-cache-follower-$load
    set: {traffic.sizes: cache-follower, traffic.load: $load, transport: {name: rcp}}
    reduced: {traffic.flows: 3000}
    reduced_each: {load: [0.6]}
  - name: rcp-web-search-$load
    set: {traffic.sizes: web-search, traffic.load: $load, transport: {name: rcp}}
    reduced: {traffic.flows: 2000}
    reduced_each: {load: [0.6]}
  - name: rcp-data-mining-$load
    set: {traffic.sizes: data-mining, traffic.load: $load, transport: {name: rcp}}
    reduced: *small
    reduced_each: {load: [0.6]}
