title: Feedback keeps a chain of bottlenecks full
source: ExpressPass, Fig 10
setup: >
  One flow spans 2 or 6 links of 10 Gb/s and 4 µs, and one more flow crosses each. The figure is the worst link's
  share of the capacity that credits leave for data.
paper: 98.0% with two bottlenecks and 97.8% with six; without feedback, 83.3% and 60%.
band: At least 95%; without feedback, 83 ± 3% and 57 to 68%.
direction: Feedback fills the worst link better, and without it a longer chain is emptier.
note: Without feedback the first link gets 1/2 + 1/(N+1) in theory, which for six bottlenecks is 64.3%, not 60%.
reduction: 60 ms in place of 1 s.
cause: >
  The runs without feedback differ. The paper's 83.3% takes drops to be in proportion to each flow's rate. But a
  crossing flow paced at the full rate sends one credit for each slot that the queue frees, and the long flow's
  credit gets in only if it comes first, which is half the time at any rate. The long flow is halved at every link,
  and the worst link gets 1/2 + 1/2^N: 75% and 51.6%. With credits at random times, the paper's figures return.
  The authors' simulator, ns2-xpass, falls short too: 76.4% and 54.5% on this setup with its rate held at the most.
scenario: xpass-dumbbell
reduced: {duration: 60ms, warmup: 10ms}
each: {bottlenecks: [2, 6], feedback: [reference, none]}
variants:
  - name: $bottlenecks-links-$feedback
    set: {topology: {kind: parking-lot, bottlenecks: $bottlenecks, delay: 4us}, transport.feedback: $feedback}
  - name: $bottlenecks-links-random
    set:
      topology: {kind: parking-lot, bottlenecks: $bottlenecks, delay: 4us}
      transport.feedback: none
      transport.jitter: 1
      transport.nic_limiter: false
