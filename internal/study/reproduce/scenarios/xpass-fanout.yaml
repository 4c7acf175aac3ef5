# ExpressPass §2: one host keeps asking workers all over an 8-ary fat tree for 1000 B each.
version: 1
topology: {kind: fat-tree, k: 8, rate: 10Gbps, delay: 5us, buffer: 250pkt}
transport: {name: expresspass, host_spread: 5.1us, early_stop: false, scale_alpha: false}
traffic:
  - {kind: rpc, flows: 32, request: 200B, size: 1000B}
duration: 100ms
