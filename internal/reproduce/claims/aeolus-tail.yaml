title: The first burst shortens the tail of short flows too
source: Aeolus, Fig 3
setup: >
  Web Server on the 192-host tree (4 µs links, 100,000 Poisson flows, load on the core's links), at 100 Gb/s and loads
  0.2 to 0.6. Figures are for flows up to 100 KB, against ExpressPass.
paper: The 99th percentile is 19.6 to 55.9% lower, and the 99.9th 1.6 to 18.8% lower.
direction: Both percentiles are lower than ExpressPass's, at each load.
reduction: 10,000 flows in place of 100,000.
scenario: aeolus-fat-tree
reduced: {traffic.flows: 10000}
each: {transport: [aeolus, expresspass], load: [0.2, 0.4, 0.6]}
variants:
  - name: $transport-$load
    set: {transport.name: $transport, traffic.load: $load}
