# Low thresholds idle the link, and high ones delay the queries.
topology: {kind: star, hosts: 5, rate: 10Gbps, delay: 10us, buffer: 200KB}
transport: {name: dctcp, min_rto: 2ms}
traffic:
  - {kind: long, from: h1-h2, to: h5, jitter: 200us}
  - {kind: rpc, from: h3-h4, to: h5, size: 4KB, gap: 100us, start: 1ms, jitter: 200us}
duration: 5ms
warmup: 1ms
