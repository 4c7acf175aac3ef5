# Eight DCQCN flows into one port. Marks slow them down, and the buffer is deep enough that nothing is paused.
# Try --set transport.variant=paper, or --set transport.window=variable.
version: 1
topology: {kind: star, hosts: 9, rate: 100Gbps, delay: 1us}
transport:
  name: dcqcn
traffic:
  - {kind: long, flows: 8}
measure:
  flows: [0]
duration: 10ms
warmup: 5ms
