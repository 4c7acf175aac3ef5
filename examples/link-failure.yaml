# One of a leaf's two uplinks fails and returns. Later the other slows down and starts to lose packets.
version: 1
topology: {kind: leaf-spine, leaves: 2, spines: 2, hosts_per_leaf: 2, rate: 10Gbps, delay: 5us, reroute_after: 1ms}
transport: {name: dctcp, sack: true, ack_every: 1, min_rto: 1ms}
traffic:
  - {kind: long, flows: 8, from: h1-h2, to: h3-h4}
events:
  - {at: 10ms, link: s1-p3, state: down}
  - {at: 20ms, link: s1-p3, state: up}
  - {at: 30ms, link: s1-p4, rate: 2.5Gbps, loss: 0.1%}
duration: 40ms
