# TBTCP §5.3: a second flow joins a 10 Gb/s link with an RTT of 80 µs, and then the first leaves.
# The hosts' rate, the buffer and the ACK for every packet are our choices.
version: 1
topology: {kind: dumbbell, senders: 4, rate: 40Gbps, fabric_rate: 10Gbps, delay: 10us, fabric_delay: 20us, buffer: 1MB}
transport: {name: tbtcp, marking: ideal, beta: 0.1, ack_every: 1}
traffic:
  - {kind: long, flows: 2, stagger: 10s, lasts: 20s}
duration: 30s
