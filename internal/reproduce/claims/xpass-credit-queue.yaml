title: A queue of eight credits keeps the link full
source: ExpressPass, Fig 9
setup: 2 to 32 flows on a 10 Gb/s dumbbell with 4 µs links, whose credits arrive by different ports, with credit queues of 1 to 32.
paper: A short queue leaves the link under-used. Eight credits are enough for every number of flows.
band: With eight, at least 97% of the capacity that credits leave for data.
direction: At its worst the link is emptier with a queue of one than with eight.
reduction: Queues of 1, 8 and 32 only, for 40 ms in place of 1 s.
scenario: xpass-dumbbell
reduced: {duration: 40ms, warmup: 10ms}
each: {flows: [2, 4, 8, 16, 32], queue: [1, 2, 4, 8, 16, 32]}
reduced_each: {queue: [1, 8, 32]}
variants:
  - name: $flows-flows-queue-$queue
    set: {topology.senders: $flows, transport.credit_queue: $queue}
