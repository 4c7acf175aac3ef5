# RDTCP §V: senders under one switch each send 32 KB to one receiver, all at once.
# The initial window of one packet is implied by §III.
version: 1
topology: {kind: star, hosts: 101, rate: 1Gbps, delay: 40us, buffer: 80pkt}
transport: {name: rdtcp, queue_maxsize: 40pkt, k: 40pkt, initial_window: 1, min_rto: 10ms}
traffic:
  - {kind: incast, senders: 100, size: 32KB}
