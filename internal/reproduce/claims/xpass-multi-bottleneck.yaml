title: A flow with one bottleneck gets its fair share beside flows with two
source: ExpressPass, Fig 11
setup: Flow 0 shares a 10 Gb/s link with N flows whose credits have already crossed another. Links are 4 µs.
paper: Flow 0 gets 1/(N+1) of the link up to N = 4, and a little more beyond.
band: Within 25% of 1/(N+1), up to N = 4.
direction: Beyond N = 4, flow 0 gets more than 1/(N+1).
cause: >
  The other flows' credits leave their first bottleneck evenly spaced at the full rate, so at the second they arrive
  once for each free slot. Flow 0 then loses about half of its credits however few it sends, and backs off. Credit sizes
  of 84 to 92 B are too alike to break that rhythm. The authors' simulator, ns2-xpass, does the same with those sizes
  and a queue of 8 × 84 B: 1.02, 0.96, 0.59 and 0.75 for N = 1 to 4. Its script for this topology has other settings
  than the paper: a queue of 2, a burst of 10, credits of 84 B and α 1/32. With them both simulators are within the
  band; ns2-xpass gives 1.06, 1.19, 1.07 and 0.83. It is also within the band when its queue, which counts bytes,
  holds exactly 8 mean credits, so that a credit's size decides whether it fits. tinyq's queue counts credits,
  since one that favours small credits admits more than the data link can answer.
scenario: xpass-two-bottlenecks
each: {flows: [1, 2, 3, 4, 8]}
variants:
  - name: $flows-flows
    set: {traffic.1.flows: $flows}
  - name: $flows-flows-script
    set:
      traffic.1.flows: $flows
      transport.credit_queue: 2
      transport.credit_burst: 10
      transport.credit_max: 84B
      transport.alpha: 0.03125
