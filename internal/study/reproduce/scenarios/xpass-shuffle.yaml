# ExpressPass §6.2: 8 tasks on each of 40 hosts send 1 MB to every task on the other hosts.
# The random starts are our choice. Without them the hosts stay in step, and no two ever send to the same one.
version: 1
topology: {kind: star, hosts: 40, rate: 10Gbps, delay: 4us, host_delay: 1us, buffer: 250pkt}
transport: {name: expresspass, early_stop: false, scale_alpha: false}
traffic:
  - {kind: shuffle, tasks: 8, size: 1MB, jitter: 1ms}
