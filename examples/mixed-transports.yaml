# ExpressPass beside DCTCP. Its credits ask for only the half of the link that its class is given.
version: 1
topology: {kind: dumbbell, senders: 8, rate: 10Gbps, delay: 5us}
transport: {name: dctcp}
classes:
  - {name: credited, transport: {name: expresspass}}
traffic:
  - {kind: long, label: dctcp, flows: 6, from: h1-h6, to: h9-h14}
  - {kind: long, label: expresspass, class: credited, flows: 2, from: h7-h8, to: h15-h16}
duration: 30ms
warmup: 10ms
