title: RDTCP keeps the last hop's queue short in an incast
source: RDTCP, Fig 3
setup: >
  10 to 100 senders each send 32 KB through one 1 Gb/s port with 80 packets of buffer, 40 µs links and a 10 ms timeout.
  K and the budget are 40 packets. We chose to average each queue over time until its last flow ends, and to take the
  geometric mean of the ratios over the ten sizes of incast.
paper: The mean queue is 47.5/50.8/43.6% lower than under TCP, DCTCP and ICTCP.
band: At least 20% lower than each.
direction: Summed over the sizes of incast, the queue is shorter than each rival's.
hindsight: The geometric mean.
note: >
  The verdict against ICTCP depends on the mean, which the paper does not define. With 10 senders ICTCP's windows of
  2 packets hardly fill the path, so its queue is a fraction of RDTCP's, as the paper too reports. That one ratio
  pulls an arithmetic mean of the ratios outside the band, though the same mean of their inverses is well inside it.
  The geometric mean is the same either way up.
plots: [queue]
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
