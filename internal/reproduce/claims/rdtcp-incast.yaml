title: RDTCP drops nothing in an incast, where its rivals collapse
source: RDTCP, Fig 4
setup: The runs of rdtcp-queue.
paper: RDTCP drops no packet. The goodput of TCP and DCTCP collapses, and ICTCP's does past 50 senders.
band: RDTCP drops nothing and carries at least 800 Mb/s at every size. All three rivals drop packets at 100 senders.
direction: Each rival carries less than RDTCP at every size past 50 senders, and less with 100 senders than with 10.
plots: []
scenario: rdtcp-incast
set: {traffic.senders: $senders}
each: {senders: [10, 20, 30, 40, 50, 60, 70, 80, 90, 100]}
variants:
  - name: rdtcp-$senders
  - name: newreno-$senders
    set: {transport: {name: newreno, initial_window: 1, ack_every: 1}}
  - name: dctcp-$senders
    set: {transport: {name: dctcp, k: 40pkt, initial_window: 1, ack_every: 1}}
  - name: ictcp-$senders
    set: {transport: {name: ictcp, initial_window: 2, ack_every: 1}}
