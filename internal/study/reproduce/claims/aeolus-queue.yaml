title: Unscheduled packets leave the queues short
source: Aeolus, Fig 4
setup: >
  Web Server on the 192-host tree (4 µs links, 100,000 Poisson flows, load on the core's links), at 100 Gb/s and loads
  0.2 to 0.6, with a threshold of 6 KB. The mean is over all switch ports, with all queueing charged to the time in
  which flows arrive.
paper: A mean queue under 2 KB, and under 550 B for ExpressPass.
band: Mean at most 4 KB, and no scheduled packet lost.
reduction: 10,000 flows in place of 100,000.
scenario: aeolus-fat-tree
reduced: {traffic.flows: 10000}
each: {transport: [aeolus, expresspass], load: [0.2, 0.4, 0.6]}
variants:
  - name: $transport-$load
    set: {transport.name: $transport, traffic.load: $load}
