# Two long flows into one 10 Gb/s port, with an RTT of 100 µs.
version: 1
topology: {kind: star, hosts: 3, rate: 10Gbps, delay: 25us, buffer: 250pkt}
transport: {name: dctcp, k: 65pkt}
traffic:
  - {kind: long, flows: 2}
duration: 200ms
warmup: 100ms
