# DCTCP with jumbo frames. The default threshold and the windows follow the MTU.
version: 1
topology: {kind: star, hosts: 5, rate: 100Gbps, delay: 5us, buffer: 2MB, mtu: 9000}
transport: {name: dctcp}
traffic:
  - {kind: long}
duration: 20ms
warmup: 5ms
