title: The queue settles at βn packets with the link full
source: TBTCP, Figs 4 and 5
setup: 50 and 100 flows on a 40 Gb/s dumbbell with an RTT of 160 µs, β 0.1, marked by equation 6.
paper: A mean queue of 5 packets for 50 flows and 10 for 100, with the link full.
band: Mean queue within 30%; utilization at least 98%.
direction: The queue rises with the number of flows.
reduction: 0.3 s in place of 10 s.
scenario: tbtcp-dumbbell
reduced: {duration: 300ms, warmup: 150ms}
each: {flows: [50, 100]}
variants:
  - name: $flows-flows
    set: {traffic.flows: $flows}
