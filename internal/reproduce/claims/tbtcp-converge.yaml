title: TBTCP converges in tens of milliseconds, more slowly than DCTCP
source: TBTCP, Figs 9, 10 and 18
setup: >
  A second flow joins a 10 Gb/s link with an RTT of 80 µs, and later the first leaves. We chose 40 Gb/s hosts and
  DCTCP's theoretical k. DCTCP is ns-2's, except on the testbed. A flow has converged when its rate is first within 10% of its share.
  Where marking is random, the time is the median of five seeds. The same is then done on the network of tbtcp-testbed.
paper: >
  To join and leave: TBTCP 60/60 ms, DCTCP 40/10 ms, DCTCP with RAI 250/120 ms. With β of 0.5 or more the new flow
  never gets its share. On the testbed: TBTCP 300/1100 ms, DCTCP 200/400 ms.
band: TBTCP takes 20 to 180 ms for each.
direction: >
  To join and after the departure, DCTCP is quicker than TBTCP, on the testbed too, and DCTCP with RAI is slower. With β
  0.5 free bandwidth is taken sooner, but the new flow gets its share later, if ever.
cause: >
  After a departure TBTCP and DCTCP with RAI both grow by 0.1 packet a round trip, so neither can take twice as long as
  the other. TBTCP is a little the slower because its curve marks a queue of a packet or two, before the link is full;
  marking only above DCTCP's k, it is as quick. The paper blames its starved flow at β 0.5 on a long queue, but by its own
  equation 8 two flows then queue one packet. Each window settles at β/p wherever it began, so the new flow gets half the
  link at β 0.5 and at 1, and a larger β only gets it there sooner.
note: >
  On the testbed, tinyq's model of 128 KB bursts slows the join under both transports, and can leave two flows at unequal
  shares for good. So only the order of those times means much. Without bursts the times to join are near the paper's.
plots: [throughput]
plot_runs: [tbtcp-seed1, dctcp, dctcp-rai, beta0.5-seed1]
reduction: The flows start 0.5 s apart in place of 10 s, and 1.5 s apart on the testbed.
scenario: tbtcp-sharing
set: {traffic: [{kind: long, flows: 2, stagger: 10s, lasts: 20s}], duration: 30s, warmup: 0s, measure.interval: 1ms}
reduced: {traffic.stagger: 500ms, traffic.lasts: 1s, duration: 1.5s}
each: {seed: [1, 2, 3, 4, 5], transport: [dctcp, dctcp-rai]}
variants:
  - name: tbtcp-seed$seed
    set: {seed: $seed}
  - name: $transport
    baseline: ns2-dctcp
    set: {transport.name: $transport, transport.k: 14.3KB}
  - name: beta0.5-seed$seed
    set: {transport.beta: 0.5, seed: $seed}
  - name: beta1-seed1
    set: {transport.beta: 1, seed: 1}
  - name: late-marks-seed$seed
    set: {transport.tmin: 14.3KB, seed: $seed}
  - name: testbed-tbtcp-seed$seed
    scenario: tbtcp-testbed
    reduced: &testbed {traffic.stagger: 1.5s, traffic.lasts: 3s, duration: 4.5s}
    set: {seed: $seed}
  - name: testbed-dctcp
    scenario: tbtcp-testbed
    reduced: *testbed
    set: {transport: {name: dctcp, k: 275KB, burst: 128KB}}
  - name: unbursty-tbtcp-seed$seed
    scenario: tbtcp-testbed
    reduced: *testbed
    set: {seed: $seed, transport.burst: 1pkt}
  - name: unbursty-dctcp
    scenario: tbtcp-testbed
    reduced: *testbed
    set: {transport: {name: dctcp, k: 275KB}}
