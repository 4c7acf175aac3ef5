# TBTCP §5.1: 100 flows share 40 Gb/s with an RTT of 160 µs, marked by equation 6.
# The buffer, the staggered starts and the ACK for every packet are our choices.
version: 1
topology: {kind: dumbbell, senders: 100, rate: 40Gbps, delay: 20us, fabric_delay: 40us, buffer: 1MB}
transport: {name: tbtcp, marking: ideal, beta: 0.1, ack_every: 1}
traffic:
  - {kind: long, flows: 100, stagger: 200us}
duration: 10s
warmup: 1s
