title: Most short flows finish in their first round trip
source: Aeolus, Fig 2
setup: >
  Four workloads on the 192-host tree (4 µs links, 100,000 Poisson flows, load on the core's links), at 100 Gb/s and
  load 0.4, with a threshold of 6 KB. The figure is the share of flows up to 100 KB whose last byte arrives within one
  round trip of their own path.
paper: Nearly 60%, 80%, 28% (Web Search) and 70% (Data Mining).
band: Each no more than 15 points under the paper's.
direction: >
  The workloads come in the paper's order: Web Search lowest, and Data Mining between Web Server and Cache Follower.
cause: >
  The share is mostly a matter of how many of a workload's short flows are tiny, since a longer burst is likely to lose a
  packet at the threshold. The built-in Web Search follows the papers' table of sizes, in which 49% of flows are under 10
  KB and 3% from there to 100 KB. In the authors' simulator they are 16% and 39%, and in those proportions the same run
  gives the lowest share, near the paper's. Data Mining is high partly because the reduced run ends before its load has
  built. That explains about a third of its excess; the rest has not been isolated.
note: >
  The paper's introduction gives the 60% to Cache Follower, and the order of its Table 2 gives it to Web Server, so either
  reading is accepted.
reduction: >
  10,000 Web Server, 3,000 Cache Follower, 2,000 Web Search or 600 Data Mining flows in place of 100,000.
  Data Mining's largest flows outlast the arrivals, so its load stays under the target.
scenario: aeolus-fat-tree
variants:
  - name: web-server
    set: {traffic.sizes: web-server}
    reduced: {traffic.flows: 10000}
  - name: cache-follower
    set: {traffic.sizes: cache-follower}
    reduced: {traffic.flows: 3000}
  - name: web-search
    set: {traffic.sizes: web-search}
    reduced: {traffic.flows: 2000}
  - name: data-mining
    set: {traffic.sizes: data-mining}
    reduced: {traffic.flows: 600}
  - name: data-mining-24-hosts
    set: {traffic.sizes: data-mining, topology.pods: 2, topology.tors_per_pod: 2, topology.cores: 4, traffic.flows: 2000}
