title: The first rate trades convergence time against wasted credits
source: ExpressPass, Fig 8
setup: >
  A flow joins another at 10 Gb/s with an RTT of 100 µs, with w_init 0.5. It has converged at the end of the first
  RTT in which both are within 10% of an equal share, counted from its start; the figure is the median of five
  seeds. Waste is that of a one-packet flow on the idle path.
paper: From α 1 to 1/32, convergence takes 2 to 14 RTTs, and the waste falls.
band: At most 6 RTTs at α 1 and 28 at 1/32.
direction: As α falls, the time to converge rises and the waste falls.
cause: >
  A new flow that starts low has lost few credits by its first update, which with w at 0.5 takes it halfway to the link's
  rate whatever α was. So α is forgotten after a round trip, and what is left is chance. With w_init 1/16 there is no such
  jump, and a low α is several times slower than α 1. Algorithm 1 makes the same jump as the reference law, and shows no
  trend either.
scenario: xpass-join
each: {alpha: [1, 0.5, 0.25, 0.125, 0.0625, 0.03125], seed: [1, 2, 3, 4, 5]}
variants:
  - name: alpha-$alpha-seed-$seed
    set: {transport.alpha: $alpha, seed: $seed}
  - name: alpha-$alpha-one-packet
    set: {transport.alpha: $alpha, traffic: [{kind: incast, senders: 1, size: 1460B}]}
  - name: gentle-alpha-$alpha-seed-$seed
    set: {transport.alpha: $alpha, transport.w_init: 0.0625, seed: $seed}
  - name: algorithm1-alpha-$alpha-seed-$seed
    set: {transport.alpha: $alpha, transport.feedback: paper, seed: $seed}
