topology: {kind: star, hosts: 4, delay: 2us, buffer: 100KB}
transport: {name: dctcp, k: 30pkt}
traffic:
  - {kind: long, from: h1-h2, to: h4, jitter: 20us}
  - {kind: poisson, from: h3, to: h4, sizes: sizes.txt, load: 0.05, flows: 5}
duration: 600us
warmup: 200us
seed: 5
