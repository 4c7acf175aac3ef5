title: Short flows finish sooner than under DCTCP, RCP, DX and HULL, and gain from faster links
source: ExpressPass, Figs 19 and 21
setup: >
  Four workloads on the 192-host tree (4 µs links, 100,000 Poisson flows, load on the racks' uplinks), at load 0.6,
  with α and w_init 1/16. DCTCP is the authors', with K 65. Figures are ratios of mean completion times,
  for flows up to 10 KB, 100 KB, 1 MB and beyond.
paper: >
  Against DCTCP, 1.3 to 5.14 times as fast under 100 KB, and 0.37 to 2.86 times above. Under 100 KB it beats RCP, DX and
  HULL too, and above that RCP is faster. At 40 Gb/s, 1.5 to 3.5 times as fast as at 10: the largest gain of all, except
  that RCP gains more on Web Server's large flows.
band: At least 1.1 times under 100 KB and 0.3 times above; 1.2 to 4 times at 40 Gb/s.
direction: >
  Under 100 KB ExpressPass is faster than RCP, and on Web Server than DX and HULL. Above that RCP is faster, by the
  geometric mean over sizes and workloads. The gain from 40 Gb/s rises with size, and exceeds RCP's but for Web Server's
  large flows.
reduction: >
  10,000 Web Server, 3,000 Cache Follower or 2,000 Web Search flows in place of 100,000. Data Mining's largest flows
  last seconds, and its load builds no sooner, so it runs 2,000 flows over 2 s on 24 hosts that are as oversubscribed.
cause: >
  The comparisons with RCP, DX and HULL differ. An RCP flow sends at its ports' whole offer once its handshake is done,
  while ExpressPass starts at 1/16 of the link and spends round trips rising, which is most of the life of a flow of 10
  to 100 KB. With α and w_init 1/2 those flows tie with RCP's or beat them. DX and HULL start with tinyq's window of 10
  packets, which decides the comparison with DCTCP too. With a first window of 2, ExpressPass has 0.85/1.38/2.22 times
  DX's speed on Web Server and 0.92/0.95/1.05 times HULL's, so the window accounts for much of the gap and not all. The
  rest, and RCP's larger gain at 40 Gb/s on Web Search, have not been isolated.
note: >
  The verdict depends on the baseline, and mostly on its first window, which the paper does not give. The authors' DCTCP
  starts with 2 packets. Against tinyq's default of 10, flows of 10 to 100 KB gain nothing from ExpressPass, which starts
  them at 1/16 of the link. Both transports are about as fast as in the authors' simulator, ns2-xpass, with its early stop
  and scaled α taken out. On two pods of this tree, 3,000 Web Server flows take 100, 330 and 1474 µs by size there under
  ExpressPass, and 104, 347 and 1543 here. Under DCTCP they take 229, 693 and 1726 there, and 228, 652 and 1538 here.
  At full scale the four workloads are within the band against DCTCP too: 1.36 to 2.68 times under 100 KB, and 0.71 to 1.11 above.
scenario: xpass-fat-tree
variants:
  - name: expresspass-web-server
    set: {traffic.sizes: web-server}
    reduced: &web-server {traffic.flows: 10000}
  - name: dctcp-web-server
    baseline: xpass-dctcp
    set: {traffic.sizes: web-server}
    reduced: *web-server
  - name: dctcp-default-web-server
    set: {traffic.sizes: web-server, transport: {name: dctcp, k: 65pkt}}
    reduced: *web-server
  - name: dctcp-window-2-web-server
    set: {traffic.sizes: web-server, transport: {name: dctcp, k: 65pkt, initial_window: 2}}
    reduced: *web-server
  - name: expresspass-40g-web-server
    set: {traffic.sizes: web-server, topology.rate: 40Gbps, topology.buffer: 1000pkt}
    reduced: *web-server
  - name: expresspass-cache-follower
    set: {traffic.sizes: cache-follower}
    reduced: &cache-follower {traffic.flows: 3000}
  - name: dctcp-cache-follower
    baseline: xpass-dctcp
    set: {traffic.sizes: cache-follower}
    reduced: *cache-follower
  - name: dctcp-default-cache-follower
    set: {traffic.sizes: cache-follower, transport: {name: dctcp, k: 65pkt}}
    reduced: *cache-follower
  - name: dctcp-window-2-cache-follower
    set: {traffic.sizes: cache-follower, transport: {name: dctcp, k: 65pkt, initial_window: 2}}
    reduced: *cache-follower
  - name: expresspass-web-search
    set: {traffic.sizes: web-search}
    reduced: &web-search {traffic.flows: 2000}
  - name: dctcp-web-search
    baseline: xpass-dctcp
    set: {traffic.sizes: web-search}
    reduced: *web-search
  - name: dctcp-default-web-search
    set: {traffic.sizes: web-search, transport: {name: dctcp, k: 65pkt}}
    reduced: *web-search
  - name: dctcp-window-2-web-search
    set: {traffic.sizes: web-search, transport: {name: dctcp, k: 65pkt, initial_window: 2}}
    reduced: *web-search
  - name: expresspass-40g-web-search
    set: {traffic.sizes: web-search, topology.rate: 40Gbps, topology.buffer: 1000pkt}
    reduced: *web-search
  - name: expresspass-data-mining
    set: {traffic.sizes: data-mining}
    reduced: &data-mining {topology.pods: 2, topology.tors_per_pod: 2, topology.cores: 4, traffic.flows: 2000}
  - name: dctcp-data-mining
    baseline: xpass-dctcp
    set: {traffic.sizes: data-mining}
    reduced: *data-mining
  - name: dctcp-default-data-mining
    set: {traffic.sizes: data-mining, transport: {name: dctcp, k: 65pkt}}
    reduced: *data-mining
  - name: dctcp-window-2-data-mining
    set: {traffic.sizes: data-mining, transport: {name: dctcp, k: 65pkt, initial_window: 2}}
    reduced: *data-mining
  - name: rcp-web-server
    set: {traffic.sizes: web-server, transport: {name: rcp}}
    reduced: *web-server
  - name: rcp-40g-web-server
    set: {traffic.sizes: web-server, transport: {name: rcp}, topology.rate: 40Gbps, topology.buffer: 1000pkt}
    reduced: *web-server
  - name: rcp-cache-follower
    set: {traffic.sizes: cache-follower, transport: {name: rcp}}
    reduced: *cache-follower
  - name: rcp-web-search
    set: {traffic.sizes: web-search, transport: {name: rcp}}
    reduced: *web-search
  - name: rcp-40g-web-search
    set: {traffic.sizes: web-search, transport: {name: rcp}, topology.rate: 40Gbps, topology.buffer: 1000pkt}
    reduced: *web-search
  - name: rcp-data-mining
    set: {traffic.sizes: data-mining, transport: {name: rcp}}
    reduced: *data-mining
  - name: $rival-web-server
    each: {rival: [dx, hull]}
    set: {transport: {name: $rival}}
    reduced: *web-server
  - name: eager-web-server
    set: {traffic.sizes: web-server, transport.alpha: 0.5, transport.w_init: 0.5}
    reduced: *web-server
  - name: eager-cache-follower
    set: {traffic.sizes: cache-follower, transport.alpha: 0.5, transport.w_init: 0.5}
    reduced: *cache-follower
