# DCTCP and CUBIC into one port, each in a queue of its own, and short urgent flows that go ahead of both.
version: 1
topology: {kind: star, hosts: 10, rate: 10Gbps, delay: 10us}
transport: {name: dctcp}
classes:
  - {name: default, weight: 3}
  - {name: bulk, transport: {name: cubic}, buffer: 1MB}   # weight 1, and no marking
  - {name: urgent, priority: 1}                           # the larger priority is served first
traffic:
  - {kind: long, label: storage, flows: 2, from: h1-h2, to: h10}
  - {kind: long, label: backup, class: bulk, flows: 6, from: h3-h8, to: h10}
  - {kind: rpc, label: lookups, class: urgent, from: h9, to: h10, size: 2KB, messages: 100, gap: 200us}
duration: 50ms
warmup: 10ms
