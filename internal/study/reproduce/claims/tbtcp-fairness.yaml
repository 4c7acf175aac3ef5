title: Flows share the link equally as they come and go
source: TBTCP, Fig 8
setup: >
  Four flows start 10 s apart and last 40 s each, on a bottleneck of 1 or 10 Gb/s. We chose an RTT of 80 µs and
  40 Gb/s hosts. Each span between two arrivals or departures is measured whole, convergence included.
paper: Equal shares, with the link full.
band: Jain's index at least 0.95 and utilization at least 90%, in every span.
plots: [throughput]
reduction: At 10 Gb/s the flows start 1 s apart, and at 1 Gb/s 2 s apart.
scenario: tbtcp-sharing
set: {traffic: [{kind: long, flows: 4, stagger: 10s, lasts: 40s}], duration: 70s, measure.interval: 50ms}
variants:
  - name: 1Gbps
    set: {topology.fabric_rate: 1Gbps}
    reduced: {traffic.stagger: 2s, traffic.lasts: 8s, duration: 14s}
  - name: 10Gbps
    reduced: {traffic.stagger: 1s, traffic.lasts: 4s, duration: 7s}
