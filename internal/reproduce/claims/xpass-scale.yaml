title: The link stays full, fair and nearly empty of queue with many flows
source: ExpressPass, Figs 13 and 15
setup: >
  4 to 1024 long flows that start at random, within the 50 ms that we chose, on a 10 Gb/s dumbbell of 256 pairs, with 4 µs links. Jain's index is the
  mean over bins of 100 ms. DCTCP is the authors', with K 65.
paper: >
  Utilization 94.82%, and good fairness. The queue peaks at 1.34 KB (on the testbed 10.5 to 18 KB, and 240.7 KB under
  DCTCP). DCTCP fills the link, but its queue grows with the flows and its fairness drops. RCP is very fair, overflows the
  buffer from 32 flows, and under-uses the link beyond 256.
band: Utilization 88 to 95%; peak queue at most 20 KB; Jain's index at least 0.9 up to 256 flows.
direction: >
  DCTCP's utilization and peak are above ExpressPass's, and its peak rises with the flows. With 1024 flows DCTCP is less
  fair than with 4, and than ExpressPass and RCP. RCP drops packets from 64 flows, and uses less of the link with 1024
  than with 256.
reduction: 0.2 s in place of 1 s.
cause: >
  ExpressPass's own figures hold; it is RCP that fails in other ways than the paper's. Its buffer overflows when many
  flows take the same offer before the port can lower it. The paper says only that starts are not synchronized, and ours
  are round trips apart; closer together, 64 flows do overflow it. And tinyq's RCP offers no less than min_rate, 22 Mb/s
  here, so 1024 flows overfill the link and keep losing packets. With a lower floor the link is under-used there, as in
  the paper.
scenario: xpass-dumbbell
set: {topology.senders: 256, traffic.jitter: 50ms, measure.interval: 100ms}
reduced: {duration: 200ms}
each: {flows: [4, 16, 64, 256, 1024]}
variants:
  - name: expresspass-$flows
    set: {traffic.flows: $flows}
  - name: dctcp-$flows
    baseline: xpass-dctcp
    set: {traffic.flows: $flows}
  - name: rcp-$flows
    set: {transport: {name: rcp}, traffic.flows: $flows}
  - name: rcp-64-together
    set: {transport: {name: rcp}, traffic.flows: 64, traffic.jitter: 100us}
  - name: rcp-low-floor-$flows
    set: {transport: {name: rcp, min_rate: 1Mbps}, traffic.flows: $flows}
