# ExpressPass §6.1: pairs of hosts share one 10 Gb/s link. The delays and the starts are our choices.
# The early stop and the scaled first rate came to the authors' simulator after the paper.
version: 1
topology: {kind: dumbbell, senders: 4, rate: 10Gbps, delay: 4us, buffer: 250pkt}
transport: {name: expresspass, early_stop: false, scale_alpha: false}
traffic:
  - {kind: long, jitter: 1ms}
duration: 1s
warmup: 100ms
