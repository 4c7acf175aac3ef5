# Eight HPCC flows into one port. The switch writes its load into every packet, and the queue stays nearly empty.
version: 1
topology: {kind: star, hosts: 9, rate: 100Gbps, delay: 1us}
transport:
  name: hpcc
traffic:
  - {kind: long, flows: 8}
measure:
  flows: [0]
duration: 10ms
warmup: 5ms
