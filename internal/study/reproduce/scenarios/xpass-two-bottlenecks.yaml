# ExpressPass Fig 11, wired as in the authors' simulator. All flows leave h1.
# Flow 0 goes to h2 on the same switch; the others cross to s2 as well.
version: 1
topology:
  kind: links
  rate: 10Gbps
  delay: 4us
  links:
    - {a: h1, b: s1}
    - {a: h2, b: s1}
    - {a: s1, b: s2}
    - {a: h3, b: s2}
    - {a: h4, b: s2}
    - {a: h5, b: s2}
    - {a: h6, b: s2}
    - {a: h7, b: s2}
    - {a: h8, b: s2}
    - {a: h9, b: s2}
    - {a: h10, b: s2}
transport: {name: expresspass, early_stop: false, scale_alpha: false}
traffic:
  - {kind: long, from: [h1], to: [h2]}
  - {kind: long, from: [h1], to: [h3-h10], flows: 4}
duration: 200ms
warmup: 20ms
