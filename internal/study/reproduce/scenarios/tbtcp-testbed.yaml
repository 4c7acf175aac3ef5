# TBTCP §7: clients send to one server at 10 Gb/s with an RTT of 150 µs, through a switch with 8 RED steps.
# The eight clients, the staggered starts and the duration are our choices.
version: 1
topology: {kind: star, hosts: 9, rate: 10Gbps, delay: 37.5us, buffer: 1MB}
transport: {name: tbtcp, marking: red, bdp: 180KB, tmin: 138KB, tmax: 550KB, r: 4, pmax: 0.2, beta: 0.1, burst: 128KB}
traffic:
  - {kind: long, flows: 100, stagger: 200us}
duration: 10s
warmup: 1s
