# Eight PowerTCP flows into one port. Try --set transport.theta=true, which needs no records from the switch.
version: 1
topology: {kind: star, hosts: 9, rate: 100Gbps, delay: 1us}
transport:
  name: powertcp
traffic:
  - {kind: long, flows: 8}
measure:
  flows: [0]
duration: 10ms
warmup: 5ms
