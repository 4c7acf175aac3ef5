# A port to tune: backups fill it, and queries wait behind them. See docs/guides/tune-a-switch.md.
version: 1
topology: {kind: star, hosts: 5, rate: 10Gbps, delay: 10us, buffer: 200KB}
transport: {name: dctcp, marking: linear, tmin: 40KB, tmax: 120KB, pmax: 0.2, min_rto: 2ms}
traffic:
  - {kind: long, label: backup, from: h1-h2, to: h5, jitter: 200us}
  - {kind: rpc, label: query, from: h3-h4, to: h5, size: 4KB, messages: 65, gap: 100us, jitter: 200us}
duration: 20ms
warmup: 5ms
