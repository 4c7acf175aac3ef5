title: A little jitter makes credit drops fair
source: ExpressPass, Fig 6
setup: >
  1 to 1024 flows on a 10 Gb/s dumbbell of 64 pairs, with jitter 0 to 0.08. Jain's index is the mean over bins
  of 1 ms. Credits are sent at the full rate, which is the gap that the paper measures its jitter against. Jitter is the
  only randomness: credits are all 84 B, as the paper brings in random sizes after this figure, and no NIC limiter
  spaces them again. The authors' dumbbell script has neither.
paper: Perfect pacing is unfair; a jitter of 0.01 to 0.08 is enough for fairness.
band: With jitter, Jain's index at least 0.9 up to 64 flows.
direction: Every jitter is fairer than none.
reduction: 4, 16 and 64 flows, for 20 ms in place of 100 ms.
cause: >
  Credits at the full rate arrive once for each slot that the queue frees, so the flow whose turn comes first after
  a departure keeps winning until jitter has moved it along. A jitter under 0.1 takes hundreds of credits to do that,
  which is much of a 1 ms bin. From 0.04 it is fair over the whole run, and a jitter of 0.3 is fair by bin. The authors'
  simulator, ns2-xpass, gives nearly our figures on this setup over 20 ms. At jitter 0, 0.01 and 0.08 it has 0.25/0.39/0.92
  for 4 flows, 0.06/0.22/0.87 for 16, and 0.02/0.17/0.80 for 64.
scenario: xpass-dumbbell
set:
  topology.senders: 64
  topology.host_jitter: 0s
  transport.feedback: none
  transport.credit_max: 84B
  transport.nic_limiter: false
  measure.interval: 1ms
  duration: 102ms
  warmup: 2ms
reduced: {duration: 22ms}
each: {flows: [1, 4, 16, 64, 256, 1024], jitter: [0, 0.01, 0.02, 0.04, 0.08]}
reduced_each: {flows: [4, 16, 64]}
variants:
  - name: $flows-flows-jitter-$jitter
    set: {traffic.flows: $flows, transport.jitter: $jitter}
  - name: $flows-flows-jitter-0.3
    set: {traffic.flows: $flows, transport.jitter: 0.3}
