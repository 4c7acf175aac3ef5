title: Flows of every size finish sooner under TBTCP than under DCTCP
source: TBTCP, Fig 17
setup: >
  The network of tbtcp-testbed, with flows of 4 KB to 5 MB. We chose the eight sizes. The paper gives no load, and says that
  80% of the current flows are under 100 KB, which suggests a closed loop. Ours keeps 100 flows under way for 5 s, as many
  as in its other testbed runs: 20 of each size under 100 KB, and 5 of each other. It counts those that start from 0.5 to
  3.5 s. Beside it stand 8,000 Poisson arrivals at a load of 0.6, 80% of them under 100 KB.
paper: The mean completion time is 7 to 37% lower up to 512 KB, and 29 to 39% lower above 1 MB.
direction: TBTCP is faster at each size, under both readings.
cause: >
  The first mark ends slow start. A window that then grows by 0.1 packet a round trip cannot take up the bandwidth that
  other flows leave, and under Poisson arrivals they come and go all the time. With β 1 nearly all of the long flows' loss
  is gone, and DCTCP given the same β of 0.1 is slow too. Short flows end in slow start, and gain from the shorter queue
  as the paper says. In the closed loop the other flows stay, so long flows gain, though by less than in the paper. Flows
  of 64 KB do not, for the same reason: with β 1 they take 5142 µs, within 1% of DCTCP's time.
plots: [completion]
scenario: tbtcp-testbed
set:
  duration: null
  warmup: null
  # Each size's load is its share of the bytes, times 0.6.
  traffic:
    - {kind: poisson, size: 4KB, flows: 1600, load: 0.001166, from: [h1-h8], to: [h9]}
    - {kind: poisson, size: 16KB, flows: 1600, load: 0.004665, from: [h1-h8], to: [h9]}
    - {kind: poisson, size: 32KB, flows: 1600, load: 0.009329, from: [h1-h8], to: [h9]}
    - {kind: poisson, size: 64KB, flows: 1600, load: 0.018659, from: [h1-h8], to: [h9]}
    - {kind: poisson, size: 256KB, flows: 400, load: 0.018659, from: [h1-h8], to: [h9]}
    - {kind: poisson, size: 512KB, flows: 400, load: 0.037318, from: [h1-h8], to: [h9]}
    - {kind: poisson, size: 2MB, flows: 400, load: 0.145773, from: [h1-h8], to: [h9]}
    - {kind: poisson, size: 5MB, flows: 400, load: 0.364431, from: [h1-h8], to: [h9]}
variants:
  - name: tbtcp
  - name: tbtcp-beta1
    set: {transport.beta: 1}
  - name: dctcp
    set: {transport: {name: dctcp, k: 275KB, burst: 128KB}}
  - name: dctcp-rai
    set: {transport: {name: dctcp-rai, k: 275KB, burst: 128KB}}
  - name: tbtcp-closed
    set:
      duration: 5s
      warmup: 500ms
      traffic: &closed
        - {kind: closed-loop, size: 4KB, flows: 20, from: [h1-h8], to: [h9]}
        - {kind: closed-loop, size: 16KB, flows: 20, from: [h1-h8], to: [h9]}
        - {kind: closed-loop, size: 32KB, flows: 20, from: [h1-h8], to: [h9]}
        - {kind: closed-loop, size: 64KB, flows: 20, from: [h1-h8], to: [h9]}
        - {kind: closed-loop, size: 256KB, flows: 5, from: [h1-h8], to: [h9]}
        - {kind: closed-loop, size: 512KB, flows: 5, from: [h1-h8], to: [h9]}
        - {kind: closed-loop, size: 2MB, flows: 5, from: [h1-h8], to: [h9]}
        - {kind: closed-loop, size: 5MB, flows: 5, from: [h1-h8], to: [h9]}
  - name: dctcp-closed
    set: {transport: {name: dctcp, k: 275KB, burst: 128KB}, duration: 5s, warmup: 500ms, traffic: *closed}
