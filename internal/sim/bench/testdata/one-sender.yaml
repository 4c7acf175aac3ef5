# Flows of one packet, which all start on the same host at the same instant.
topology:
  kind: star
  hosts: 2
  rate: 100Gbps
  delay: 1us
transport:
  name: dctcp
traffic:
  - kind: incast
    senders: 3000
    size: 1000B
