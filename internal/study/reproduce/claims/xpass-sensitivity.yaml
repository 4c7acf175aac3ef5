title: A gentle start helps large flows more than it costs short ones
source: ExpressPass, Fig 18
setup: >
  Web Server and Cache Follower on the 192-host tree (4 µs links, 100,000 Poisson flows, load on the racks' uplinks),
  at load 0.6, with α and w_init both 1/2 or both 1/16. Short flows are up to 10 KB; large ones 100 KB to 1 MB.
paper: At 1/16 the 99th percentile of large flows falls, and that of short flows rises but less than doubles.
band: The short flows' 99th percentile rises at most 2.5 times.
direction: At 1/16 the 99th percentile falls for large flows and rises for short ones.
reduction: 10,000 Web Server or 3,000 Cache Follower flows in place of 100,000.
cause: >
  In the reduced Cache Follower run the large flows' 99th percentile rests on about five flows, so chance outweighs the
  effect. Seeds 2 to 5 give 0.94, 0.94, 1.15 and 0.98. On those seeds, flows above 1 MB do gain, at 0.89 to 0.91.
scenario: xpass-fat-tree
variants:
  - name: sixteenth-web-server
    set: {traffic.sizes: web-server}
    reduced: {traffic.flows: 10000}
  - name: half-web-server
    set: {traffic.sizes: web-server, transport.alpha: 0.5, transport.w_init: 0.5}
    reduced: {traffic.flows: 10000}
  - name: sixteenth-cache-follower
    set: {traffic.sizes: cache-follower}
    reduced: {traffic.flows: 3000}
  - name: half-cache-follower
    set: {traffic.sizes: cache-follower, transport.alpha: 0.5, transport.w_init: 0.5}
    reduced: {traffic.flows: 3000}
