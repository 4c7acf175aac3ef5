# TBTCP §5.4: four 20 Gb/s hosts with RTTs of 20, 60, 100 and 140 µs share 40 Gb/s.
version: 1
topology:
  kind: links
  rate: 20Gbps
  buffer: 1MB
  links:
    - {a: h1, b: s1, delay: 5us}
    - {a: h2, b: s1, delay: 25us}
    - {a: h3, b: s1, delay: 45us}
    - {a: h4, b: s1, delay: 65us}
    - {a: h5, b: s1, delay: 5us, rate: 40Gbps}
transport: {name: tbtcp, marking: ideal, bdp: 400KB, scale_with_rate: false, beta: 0.1, ack_every: 1}
traffic:
  - {kind: long, from: [h1-h4], to: [h5]}
duration: 10s
warmup: 1s
