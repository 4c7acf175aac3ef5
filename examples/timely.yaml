# Eight TIMELY flows into one port. The switch only queues, and the senders follow the round trip's gradient.
version: 1
topology: {kind: star, hosts: 9, rate: 100Gbps, delay: 1us}
transport:
  name: timely
traffic:
  - {kind: long, flows: 8}
measure:
  flows: [0]
duration: 10ms
warmup: 5ms
