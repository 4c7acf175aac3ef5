title: On a commodity switch TBTCP carries more than DCTCP, with a shorter queue
source: TBTCP, Figs 14 to 16
setup: >
  100 flows into one 10 Gb/s port with an RTT of 150 µs and 1 MB of buffer. TBTCP has 8 RED steps from 138 to 550 KB,
  and DCTCP a k of 275 KB. We chose eight clients, and bursts of up to 128 KB as on the paper's NICs.
paper: 7.7 Gb/s at r = 1 and 8.8 Gb/s at r = 4. Against DCTCP, up to 15% more throughput and an 80% lower peak queue.
band: At r = 4, at least 95% of DCTCP's rate.
direction: At r = 4 the peak queue is lower than DCTCP's, and the throughput higher than DCTCP's and than at r = 1.
reduction: 1 s in place of 10 s.
cause: >
  The link is full in all three runs, so there is no throughput to gain. No window falls below 2 packets, and 100 such
  windows are 308 KB on a path that holds 188 KB: no marking can empty the queue. DCTCP fills the link even at a tenth of
  its k, and leaves it idle only when there are fewer flows. The paper's rates include the cost of iPerf in virtual
  machines, which the simulator's hosts do not have, and it says that it could not tell how much was lost to an empty
  queue.
scenario: tbtcp-testbed
reduced: {duration: 1s, warmup: 500ms}
each: {flows: [20, 100]}
variants:
  - name: tbtcp-r4
  - name: tbtcp-r1
    set: {transport.r: 1, transport.pmax: 0.7}
  - name: dctcp
    set: {transport: {name: dctcp, k: 275KB, burst: 128KB}}
  - name: dctcp-k26KB-$flows-flows
    set: {transport: {name: dctcp, k: 26KB, burst: 128KB}, traffic.flows: $flows}
