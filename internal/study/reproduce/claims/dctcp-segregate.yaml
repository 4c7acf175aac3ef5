title: Conventional TCP starves in DCTCP's queue, and recovers in its own
source: RFC 8257, §5
setup: >
  We chose four DCTCP flows beside four of CUBIC or NewReno without ECN, at 10 Gb/s with an RTT of 100 µs and K = 65.
  They share DCTCP's queue, or have a drop-tail class of equal weight.
paper: DCTCP gains the larger share of a queue that both use, so the two should be segregated.
band: Conventional TCP gets under 10% of the goodput in DCTCP's queue, and 45 to 55% in its own.
plots: [throughput]
scenario: two-groups
each: {tcp: [cubic, newreno]}
variants:
  - name: $tcp-shared
    set: {traffic.1.transport: {name: $tcp}}
  - name: $tcp-apart
    set: {classes: [{name: tcp, transport: {name: $tcp}}], traffic.1.class: tcp}
