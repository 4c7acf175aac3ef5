title: TBTCP needs about 20 packets of buffer, where DCTCP needs k+n
source: TBTCP, Fig 6
setup: The network of tbtcp-queue with n = 100 flows. DCTCP is ns-2's, and marks at the paper's theoretical k of 76 packets.
paper: TBTCP needs about 20 packets, DCTCP k+n, and DCTCP with RAI just over k.
band: The queue's 99th percentile is at most 30 packets for TBTCP, within 20% of k+n for DCTCP, and at most k+30 with RAI.
direction: TBTCP needs less than DCTCP with RAI, which needs less than DCTCP.
reduction: 0.3 s in place of 10 s.
scenario: tbtcp-dumbbell
reduced: {duration: 300ms, warmup: 150ms}
each: {transport: [dctcp, dctcp-rai]}
variants:
  - name: tbtcp
  - name: $transport
    baseline: ns2-dctcp
    set: {transport.name: $transport, transport.k: 76pkt}
