# Flows of 22 packets from 100 hosts, which all share one receiver for as long as the run lasts.
topology:
  kind: star
  hosts: 101
  rate: 100Gbps
  delay: 2us
  buffer: 2MB
transport:
  name: dctcp
traffic:
  - kind: incast
    senders: 3000
    size: 32KB
