# 200 long Swift flows into one host, with a queue of under two packets for each.
version: 1
topology: {kind: star, hosts: 21, rate: 100Gbps, delay: 1us, buffer: 4MB}
transport:
  name: swift
  initial_window: 4
traffic:
  - kind: long
    flows: 200
    stagger: 5us
measure:
  flows: [0]
duration: 10ms
warmup: 3ms
