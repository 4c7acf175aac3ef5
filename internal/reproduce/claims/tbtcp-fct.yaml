title: Flows of every size finish sooner under TBTCP than under DCTCP
source: TBTCP, Fig 17
setup: >
  The network of tbtcp-testbed, with 8,000 flows of 4 KB to 5 MB, 80% of them under 100 KB. We chose the eight sizes. This
  is the Poisson reading, at a load of 0.6. The paper gives no load and speaks of 80% of the current flows, which suggests
  a closed loop with a fixed number of flows under way; that reading is not measured.
paper: The mean completion time is 7 to 37% lower up to 512 KB, and 29 to 39% lower above 1 MB.
direction: TBTCP is faster at each size.
cause: >
  The first mark ends slow start. A window that then grows by 0.1 packet a round trip cannot take up the bandwidth that
  other flows leave, and under Poisson arrivals they come and go all the time. With β 1 nearly all of the long flows' loss
  is gone, and DCTCP given the same β of 0.1 is slow too. Short flows end in slow start, and gain from the shorter queue
  as the paper says.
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
