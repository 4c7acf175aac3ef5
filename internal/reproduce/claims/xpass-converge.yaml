title: A new flow has its share within a few round trips, at any link rate
source: ExpressPass, Fig 16
setup: >
  A flow joins another with an RTT of 100 µs, at 10 and 100 Gb/s, with α 0.5. It has converged at the end of the
  first bin in which both are within 10% of an equal share, counted from its start. As in the paper, a bin is one RTT
  for ExpressPass and RCP, and ten for the authors' DCTCP, which has K 65 and g 0.0625, or K 650 and g 0.01976. Its window's cap
  and host's queue grow tenfold with K. ExpressPass's figure is the median of five seeds.
paper: >
  3 RTTs at both rates, and DCTCP over 80 times slower. On the testbed, 100 µs against 70 ms. RCP is plotted beside them,
  but the text gives no figure or order for it.
band: At most 8 RTTs, and DCTCP at least 20 times slower.
direction: DCTCP is slower, and more so at 100 Gb/s.
cause: >
  A flow that joins at half the rate of the first gets at most a third of the link at once. Both then lose credits for two
  periods, since loss is seen a round trip late, and halve w each time, so the rest of the way is slow. With w held
  at 0.5 the same runs are within the band. Algorithm 1 in place of the reference law is no cure: it halves w too, and
  is quick only at 10 Gb/s, where it overshoots. The paper does not say how near to equal it calls converged, nor which α
  this figure has. With α 1, for which its Fig 8 gives 2 RTTs, the runs are within the band too.
  The authors' simulator, ns2-xpass, is as slow: on this setup its median of five runs at 100 Gb/s is 11 RTTs. At
  10 Gb/s chance decides, in both simulators: of 21 runs in each, 11 touch an equal share within 4 RTTs, and the rest
  take 8 to 22.
scenario: xpass-join
each: {seed: [1, 2, 3, 4, 5]}
variants:
  - name: expresspass-10g-seed-$seed
    set: {seed: $seed}
  - name: expresspass-100g-seed-$seed
    set: {seed: $seed, topology.rate: 100Gbps, topology.buffer: 2500pkt}
  - name: algorithm1-10g-seed-$seed
    set: {seed: $seed, transport.feedback: paper}
  - name: algorithm1-100g-seed-$seed
    set: {seed: $seed, transport.feedback: paper, topology.rate: 100Gbps, topology.buffer: 2500pkt}
  - name: fixed-w-10g-seed-$seed
    set: {seed: $seed, transport.w_min: 0.5}
  - name: fixed-w-100g-seed-$seed
    set: {seed: $seed, transport.w_min: 0.5, topology.rate: 100Gbps, topology.buffer: 2500pkt}
  - name: alpha-1-10g-seed-$seed
    set: {seed: $seed, transport.alpha: 1}
  - name: alpha-1-100g-seed-$seed
    set: {seed: $seed, transport.alpha: 1, topology.rate: 100Gbps, topology.buffer: 2500pkt}
  - name: dctcp-10g
    baseline: xpass-dctcp
    set: {traffic.stagger: 50ms, measure.interval: 1ms, duration: 200ms}
  - name: dctcp-100g
    baseline: xpass-dctcp
    set:
      topology.rate: 100Gbps
      topology.buffer: 2500pkt
      transport.k: 650pkt
      transport.g: 0.01976
      transport.max_window: 1800
      transport.host_queue: 10000
      traffic.stagger: 100ms
      measure.interval: 1ms
      duration: 500ms
  - name: rcp-10g
    set: {transport: {name: rcp}}
  - name: rcp-100g
    set: {transport: {name: rcp}, topology.rate: 100Gbps, topology.buffer: 2500pkt}
