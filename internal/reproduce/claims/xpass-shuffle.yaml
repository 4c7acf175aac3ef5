title: A shuffle has no stragglers
source: ExpressPass, Fig 17
setup: >
  40 hosts on one switch (10 Gb/s, 4 µs links) run 8 tasks each, and every task sends 1 MB to each task elsewhere.
  We chose to start the flows at random within 1 ms. DCTCP is the authors', with K 65.
paper: A median of 2.2 s against DCTCP's 2.0; the 99th percentile 1.51 times, and the slowest flow 6.65 times, faster.
band: A median of 2.0 to 2.5 s.
direction: DCTCP's median is shorter; its 99th percentile and its slowest flow are longer.
hindsight: The random starts, and the reading of the least timeout as 4 ms.
reduction: >
  5 hosts. DCTCP runs 25 tasks on each, so that 2500 flows meet in a host's queue, as 2496 do in the paper.
  ExpressPass, whose times grow in proportion to its flows, runs 8. Times are scaled to 2496 flows.
cause: >
  DCTCP has its stragglers, but they are under 1% of its flows, so the 99th percentiles tie. They come from the host's own
  queue, which 2500 windows overflow, and how many there are depends on the least timeout, which the paper does not give.
  The authors' script says 4 ms, and that is what we run. It misspells the setting, which leaves ns-2's 200 ms in force, and with
  that both figures are within the band. The authors' simulator, ns2-xpass, agrees with us at 4 ms on the 5 hosts: its DCTCP has
  a median of 2.14 s, a 99th percentile of 2.25 and a slowest flow of 4.49, and ours 2.16, 2.30 and 4.11.
scenario: xpass-shuffle
reduced: {topology.hosts: 5, traffic.tasks: 25}
variants:
  - name: expresspass
    reduced: {traffic.tasks: 8}
  - name: dctcp
    baseline: xpass-dctcp
  - name: dctcp-rto-$rto
    baseline: xpass-dctcp
    each: {rto: [1ms, 200ms]}
    set: {transport.min_rto: $rto}
  - name: dctcp-default
    set: {transport: {name: dctcp, k: 65pkt}}
  - name: dctcp-drop-tail
    set: {transport: {name: dctcp, k: 65pkt, host_queue: 1000}}
