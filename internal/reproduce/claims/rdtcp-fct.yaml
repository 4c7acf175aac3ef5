title: The slowest flows of an incast finish sooner under RDTCP
source: RDTCP, Fig 5
setup: The runs of rdtcp-queue. The figures are geometric means of the ratios over the ten sizes of incast.
paper: The 99th percentile of completion time is 51.2/16.4/11.7% lower than under TCP, DCTCP and ICTCP.
band: At least 20% below TCP's, and at most 1.05 times the others'.
direction: The 99th percentile is lower than each rival's.
hindsight: The geometric mean.
cause: >
  TCP's tail turns on which flows wait out a timeout of 10 ms, and that is chance. The figure is from one seed, and moves
  by several points with others.
note: >
  The order of the rivals among themselves is not judged. In the paper TCP has the longest tail, and here DCTCP does.
plots: [completion]
plot_runs: [rdtcp-100, newreno-100, dctcp-100, ictcp-100]
scenario: rdtcp-incast
set: {traffic.senders: $senders}
each: {senders: [10, 20, 30, 40, 50, 60, 70, 80, 90, 100]}
variants:
  - name: rdtcp-$senders
  - name: newreno-$senders
    set: {transport: {name: newreno, initial_window: 1, ack_every: 1}}
  - name: dctcp-$senders
    set: {transport: {name: dctcp, k: 40pkt, initial_window: 1, ack_every: 1}}
  - name: ictcp-$senders
    set: {transport: {name: ictcp, initial_window: 2, ack_every: 1}}
  - name: newreno-seed$seed-$senders
    each: {seed: [2, 3, 4, 5]}
    set: {transport: {name: newreno, initial_window: 1, ack_every: 1}, seed: $seed}
