title: The queue stays bounded however many workers answer at once
source: ExpressPass, Fig 1
setup: >
  One host keeps asking 32 to 2048 workers on an 8-ary fat tree (10 Gb/s, 5 µs links) for 1000 B each, with a host
  spread of 5.1 µs. DCTCP is the authors', with K 65.
paper: ExpressPass's peak queue is bounded whatever the fan-out; DCTCP's grows with it.
band: No data lost, and every port under the bound of equation 1.
direction: DCTCP's peak rises with the fan-out, and is above ExpressPass's at each.
reduction: Three of the seven fan-outs, for 10 ms in place of 100 ms.
scenario: xpass-fanout
reduced: {duration: 10ms}
each: {workers: [32, 64, 128, 256, 512, 1024, 2048]}
reduced_each: {workers: [32, 256, 2048]}
variants:
  - name: expresspass-$workers
    set: {traffic.flows: $workers}
  - name: dctcp-$workers
    baseline: xpass-dctcp
    set: {traffic.flows: $workers}
