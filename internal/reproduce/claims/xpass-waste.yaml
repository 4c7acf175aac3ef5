title: Short flows waste credits, more so on faster links
source: ExpressPass, Fig 20
setup: >
  Web Server on the 192-host tree (4 µs links, 100,000 Poisson flows, load on the racks' uplinks), at load 0.6,
  with α and w_init both 1/2 or both 1/16. Waste is the share of the credits reaching a sender that it has no use for.
paper: 34% at 10 Gb/s and 60% at 40; with α 1/16, 19% and 31%.
band: Each within 12 points, and in the same order.
direction: The waste rises with the link rate, and with α.
reduction: 10,000 flows in place of 100,000.
cause: >
  The paper does not say what its waste is a share of. It cannot be of all the credits that reach senders: wasted ones
  cross the same meters as used ones, so links that carry a load of 0.6 have room for about a third to be wasted, not
  60%. Counted against the credits that were used, the same runs are within 12 points of all four figures. The two
  middle figures, which are 3 points apart in the paper, come in the other order either way.
  The authors' simulator, ns2-xpass, agrees with us and not with the paper. With its early stop and scaled α taken out,
  3,000 flows on two pods of this tree waste 11.2, 23.7, 21.6 and 39.7% of the credits received, in the order of our
  figures. The same flows in tinyq waste 11.8, 24.3, 23.0 and 40.3%.
scenario: xpass-fat-tree
reduced: {traffic.flows: 10000}
variants:
  - name: half-10g
    set: {transport.alpha: 0.5, transport.w_init: 0.5}
  - name: half-40g
    set: {transport.alpha: 0.5, transport.w_init: 0.5, topology.rate: 40Gbps, topology.buffer: 1000pkt}
  - name: sixteenth-10g
  - name: sixteenth-40g
    set: {topology.rate: 40Gbps, topology.buffer: 1000pkt}
