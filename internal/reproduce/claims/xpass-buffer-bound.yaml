title: A modest buffer is enough for zero loss
source: ExpressPass, Table 1
setup: >
  Equation 1, as tinyq bound computes it, for a fat tree with core links of 5 µs and others of 1 µs, a credit
  queue of 8 and a host spread of 5.1 µs. The bound is the same for every arity, so the tree is 8-ary. A run of
  long flows in a permutation shows what is used of it.
paper: ToR down, ToR up and core ports need 577.3/19.0/131.1 KB at 10/40 Gb/s, and 1060/37.2/221.8 KB at 40/100.
band: ToR up within 1%; the others within 25%.
direction: The bound rises with the link rate, but less than in proportion.
note: >
  The paper leaves the conventions of equation 1 open, and we know of none that gives all six figures. Its core
  figures come near only if the delay spread is counted at the hosts' rate, so that is what is compared. A core port
  can be sent credits at its own, higher, rate; tinyq bound prints that larger figure.
scenario: xpass-bound
variants:
  - name: 10g
  - name: 40g
    set: {topology.rate: 40Gbps, topology.core_rate: 100Gbps}
