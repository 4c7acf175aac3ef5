# ExpressPass Table 1: a fat tree whose core links are faster and longer than the rest. See it with tinyq bound.
version: 1
topology: {kind: fat-tree, k: 8, rate: 10Gbps, core_rate: 40Gbps, delay: 1us, core_delay: 5us}
transport: {name: expresspass, credit_max: 84B, host_spread: 5.1us}
traffic:
  - {kind: permutation}
duration: 1ms
