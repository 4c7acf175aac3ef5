# Twenty flows are always under way, and an incast strikes a random host every 500 us.
version: 1
topology: {kind: star, hosts: 8, rate: 25Gbps, delay: 2us, buffer: 1MB}
transport: {name: dctcp}
traffic:
  - {kind: closed-loop, flows: 20, sizes: web-server, iterations: 50}
  - {kind: incast, senders: 6, size: 32KB, every: 500us, iterations: 10}
