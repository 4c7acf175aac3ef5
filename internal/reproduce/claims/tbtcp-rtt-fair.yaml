title: TBTCP is fairer than DCTCP between flows of different RTT
source: TBTCP, Fig 11
setup: >
  Four 20 Gb/s hosts with RTTs of 20, 60, 100 and 140 µs share 40 Gb/s. TBTCP's curve takes the BDP of 50, 80 or
  110 µs, and ns-2's DCTCP has a k of 60 KB.
paper: Jain's index is 0.98/0.87/0.85 for TBTCP and 0.51 for DCTCP.
direction: TBTCP is fairer than DCTCP with each BDP, and fairest with the smallest.
cause: >
  All flows see one marking probability p, so by the paper's own §4.4 each window settles at β/p whatever its RTT. The
  windows are indeed equal, and so are the rates when the RTTs are. With these RTTs rates go as 1/RTT, and even a full
  link would give an index of only 0.73. A smaller BDP marks more and leaves the link emptier. The nearest flow stays
  close to its host's 20 Gb/s and the other three bear the loss, so the smallest BDP is the least fair.
note: >
  The paper lists RTTs of 20 to 140 µs, but calls 50 and 110 µs the extremes. RTTs of 50, 70, 90 and 110 µs would allow an
  index of 0.92, and are measured too.
plots: [throughput]
reduction: 0.6 s in place of 10 s.
scenario: tbtcp-rtts
reduced: {duration: 600ms, warmup: 300ms}
each: {bdp: [250KB, 400KB, 550KB]}
variants:
  - name: tbtcp-$bdp
    set: {transport.bdp: $bdp}
  - name: dctcp
    baseline: ns2-dctcp
    set: {transport.k: 60KB, transport.scale_with_rate: false}
  - name: tbtcp-50-to-110us
    set: {topology.links.0.delay: 20us, topology.links.1.delay: 30us, topology.links.2.delay: 40us, topology.links.3.delay: 50us}
  - name: tbtcp-80us
    set: {topology.links.0.delay: 35us, topology.links.1.delay: 35us, topology.links.2.delay: 35us, topology.links.3.delay: 35us}
