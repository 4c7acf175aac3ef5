# Two groups of four long flows into one 10 Gb/s port, with an RTT of 100 µs.
version: 1
topology: {kind: star, hosts: 9, rate: 10Gbps, delay: 25us, buffer: 250pkt}
transport: {name: dctcp, k: 65pkt}
traffic:
  - {kind: long, label: first, flows: 4, from: h1-h4, to: h9, jitter: 1ms}
  - {kind: long, label: second, flows: 4, from: h5-h8, to: h9, jitter: 1ms}
duration: 400ms
warmup: 100ms
