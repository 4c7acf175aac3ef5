title: The window correction leaves none of the budget idle
source: RDTCP, §IV-B
setup: >
  The receiver's shares of a 40-packet budget are traced, with and without the correction: for a 30 MB flow beside
  a 2 KB one, and for 21 equal flows.
paper: Uncorrected, the two flows get 1 and 39 packets, and the 21 flows leave 19 idle.
band: Those figures without the correction. With it, 38 and 2, and a sum of 40.
plots: [queue]
scenario: rdtcp-incast
set: {duration: 2ms}
each: {correction: [false, true]}
variants:
  - name: two-flows-corrected-$correction
    set:
      transport.correction: $correction
      traffic: [{kind: list, flows: [{src: h1, dst: h101, size: 30MB}, {src: h2, dst: h101, size: 2KB}]}]
      measure.flows: [0, 1]
  - name: 21-flows-corrected-$correction
    set:
      transport.correction: $correction
      traffic.senders: 21
      measure.flows: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20]
