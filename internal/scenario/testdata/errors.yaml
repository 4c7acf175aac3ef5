topology: {kind: star, hosts: 3}
transport: {name: dctcp}
traffic: [{kind: incast, size: 1KB}]
duraton: 1ms ### did you mean "duration"
---
topology:
  kind: star
  hosts: 3
  rate: 10 ### write it as 10Gbps
transport: {name: dctcp}
traffic: [{kind: incast, size: 1KB}]
---
topology:
  kind: star
  hosts: 3
  delay: 5Gbps ### not a unit of time
transport: {name: dctcp}
traffic: [{kind: incast, size: 1KB}]
---
topology: {kind: star, hosts: 3}
transport:
  name: dctcp
  k: 300pkt ### raise topology.buffer
traffic: [{kind: incast, size: 1KB}]
---
topology: {kind: star, hosts: 3}
transport:
  name: tbtcp
  tmax: 1MB ### raise topology.buffer
traffic: [{kind: incast, size: 1KB}]
---
topology: {kind: star, hosts: 3}
transport:
  name: tbtcp
  k: 10pkt ### set marking to threshold
traffic: [{kind: incast, size: 1KB}]
---
topology: {kind: star, hosts: 3}
transport:
  name: dctcp
  marking: steps
  steps:
    - {above: 9pkt, probability: 0.1}
    - {above: 5pkt, probability: 1} ### rising order
traffic: [{kind: incast, size: 1KB}]
---
topology: {kind: star, hosts: 3}
transport:
  name: dctcp
  min_rto: 1ms ### lower ack_delay
traffic: [{kind: incast, size: 1KB}]
---
topology: {kind: star, hosts: 3}
transport: {name: dctpc} ### did you mean "dctcp"
traffic: [{kind: incast, size: 1KB}]
---
topology: {kind: star, hosts: 3}
transport: name:dctcp ### expected keys (name)
traffic: [{kind: incast, size: 1KB}]
---
topology: {kind: star, hosts: 3}
transport: {name: dctcp, g: 2} ### at most 1
traffic: [{kind: incast, size: 1KB}]
---
topology:
  kind: links
  links:
    - {a: h1, b: s1}
    - {a: h2, b: s2} ### add a link that joins s2 to s1
transport: {name: dctcp}
traffic: [{kind: incast, size: 1KB}]
---
topology:
  kind: links
  links:
    - {a: h1, b: s1}
    - {a: h2, b: s1}
    - {a: h1, b: s2} ### h1 has a second link
transport: {name: dctcp}
traffic: [{kind: incast, size: 1KB}]
---
topology:
  kind: links
  links:
    - {a: h1, b: s1-p1}
    - {a: h2, b: s1-p1} ### s1-p1 is on two links
transport: {name: dctcp}
traffic: [{kind: incast, size: 1KB}]
---
topology:
  kind: links
  links:
    - {a: h1, b: ../s1} ### is not a node
transport: {name: dctcp}
traffic: [{kind: incast, size: 1KB}]
---
topology: {kind: fat-tree, k: 5} ### use 6
transport: {name: dctcp}
traffic: [{kind: incast, size: 1KB}]
---
topology: {kind: star, hosts: 600} ### leaf-spine
transport: {name: dctcp}
traffic: [{kind: incast, size: 1KB}]
---
topology: {kind: star, hosts: 99999} ### at most 16384
transport: {name: dctcp}
traffic: [{kind: incast, size: 1KB}]
---
topology: {kind: fat-tree, pods: 128, tors_per_pod: 64, aggs_per_pod: 64, hosts_per_tor: 400, cores: 64} ### tinyq takes 2 to
transport: {name: dctcp}
traffic: [{kind: incast, size: 1KB}]
---
topology: {kind: leaf-spine, leaves: 2, spines: 2} ### add the key "hosts_per_leaf"
transport: {name: dctcp}
traffic: [{kind: incast, size: 1KB}]
---
topology: {kind: star, hosts: 3, k: 4} ### set kind to fat-tree
transport: {name: dctcp}
traffic: [{kind: incast, size: 1KB}]
---
topology: {kind: star, hosts: 3}
transport: {name: dctcp}
traffic:
  - kind: long ### needs a duration
---
topology: {kind: star, hosts: 3}
transport: {name: dctcp}
traffic:
  - kind: incast ### needs the key "size"
---
topology: {kind: star, hosts: 3}
transport: {name: dctcp}
traffic:
  - kind: list
    flows:
      - {src: h1, dst: h9, size: 1KB} ### the hosts are h1 to h3
---
topology: {kind: star, hosts: 3}
transport: {name: dctcp}
traffic:
  - kind: poisson
    size: 1KB
    flows: 5
    load: 0.5
    load_on: core ### use load_on: hosts
---
topology: {kind: star, hosts: 3}
transport: {name: dctcp}
traffic: [{kind: long, flows: 99000000}] ### the limit is
duration: 1s
---
topology: {kind: star, hosts: 3}
transport: {name: dctcp}
traffic: [{kind: incast, size: 1KB}]
duration: 1ms
warmup: 1ms ### shorten it
---
topology: {kind: star, hosts: 3}
transport: {name: dctcp}
traffic: [{kind: incast, size: 1KB}]
seed: 1
seed: 2 ### already given on line 4
---
topology: {kind: star, hosts: 3}
transport: {name: dctcp}
traffic: [{kind: incast, size: 1KB}]
measure: {pcap: [s1-p9]} ### such as s1-p3
---
version: 2 ### upgrade
novelty: 1
---
topology: {kind: star, hosts: 3}
transport: {name: dctcp}
traffic: [{kind: incast, size: 1KB}]
seed: 1: 2 ### not valid YAML
