# ExpressPass Figs 8 and 16: a flow joins another on a path with an RTT of 100 µs.
version: 1
topology: {kind: dumbbell, senders: 2, rate: 10Gbps, delay: 16us, buffer: 250pkt}
transport: {name: expresspass, early_stop: false, scale_alpha: false}
traffic:
  - {kind: long, stagger: 5ms}
measure: {interval: 100us}
duration: 15ms
