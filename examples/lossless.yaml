# An incast in a lossless class. Nothing is dropped, but the pauses spread back to the first switch and hold up
# a flow to another host. Try --set traffic.1.class=other, which gives that flow a class of its own.
version: 1
topology: {kind: dumbbell, senders: 5, receivers: 2, rate: 10Gbps, fabric_rate: 40Gbps, delay: 2us, shared_buffer: 500KB}
transport: {name: cubic}
classes:
  - {name: default, lossless: true}
  - {name: other, lossless: true}
traffic:
  - {kind: incast, from: h1-h4, to: h6, size: 1500KB, start: 2ms}
  - {kind: incast, label: victim, from: h5, to: h7, size: 6MB}
