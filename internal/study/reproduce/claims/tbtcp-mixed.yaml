title: TBTCP loses to DCTCP in a queue that they share
source: TBTCP, §5.5
setup: >
  We chose four flows of each at 10 Gb/s with an RTT of 100 µs. The queue marks as TBTCP asks, or as DCTCP does
  at K = 65. In a third run each has a class of its own, of equal weight.
paper: TBTCP cannot get its fair share beside flows that recover faster, and so must be deployed alone.
band: TBTCP gets under 40% of the goodput with either marking. The paper does not try a class of its own, so that has no band.
plots: [throughput]
scenario: two-groups
variants:
  - name: tbtcp-marking
    set: {transport: {name: tbtcp}, traffic.0.transport: {name: dctcp}}
  - name: dctcp-marking
    set: {traffic.1.transport: {name: tbtcp}}
  - name: apart
    set: {classes: [{name: tiny, transport: {name: tbtcp}}], traffic.1.class: tiny}
