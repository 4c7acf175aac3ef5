title: Reduced additive increase lets DCTCP fill the link at a lower threshold
source: TBTCP, Fig 7
setup: The network of tbtcp-queue with 100 flows, and ns-2's DCTCP.
paper: DCTCP needs k = 90 packets to keep the link full, where theory says 76. With RAI, 38 is enough.
band: Utilization at least 99% for DCTCP at k = 90 and for RAI at k = 38.
direction: At k = 38 the link is fuller with RAI than without.
note: >
  The verdict depends on the baseline. ns-2's DCTCP grows its window in the round trip after a cut; tinyq's default, like
  Linux's, does not, and is outside the band. With 100 windows of about 6 packets that round's growth is 100 packets, and
  without it the synchronized cuts empty the queue. ns-2 itself gives 99.2, 100.0 and 100.0% at k 38, 76 and 90, so
  neither simulator needs the paper's 90.
reduction: 0.3 s in place of 10 s.
scenario: tbtcp-dumbbell
reduced: {duration: 300ms, warmup: 150ms}
each: {k: [38, 76, 90, 120]}
variants:
  - name: dctcp-k$k
    baseline: ns2-dctcp
    set: {transport.k: "${k}pkt"}
  - name: dctcp-rai-k38
    baseline: ns2-dctcp
    set: {transport.name: dctcp-rai, transport.k: 38pkt}
  - name: dctcp-default-k$k
    set: {transport: {name: dctcp, k: "${k}pkt", ack_every: 1}}
  - name: dctcp-growing-k$k
    set: {transport: {name: dctcp, k: "${k}pkt", ack_every: 1, keep_growing: true}}
