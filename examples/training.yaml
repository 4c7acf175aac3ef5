# A training job's all-to-all on a lossless fabric whose leaves have half as much capacity up as down.
# docs/guides/training-fabric.md chooses its settings.
version: 1
topology: {kind: leaf-spine, leaves: 4, spines: 2, hosts_per_leaf: 4, rate: 100Gbps, delay: 1us, mtu: 4136, shared_buffer: 4MB}
transport: {name: dcqcn}
traffic:
  - {kind: all-to-all, label: experts, size: 2MB, iterations: 2, compute: 200us}
