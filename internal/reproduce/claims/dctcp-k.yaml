title: A threshold above a seventh of the bandwidth-delay product keeps the link busy
source: RFC 8257, §3.1
setup: We chose two flows at 10 Gb/s with an RTT of 100 µs, where C·RTT/7 is 11.6 packets.
paper: K should exceed C·RTT/7.
band: Utilization at least 90% just above that, and at least 99% at K = 65.
note: The standard gives this bound as enough, and does not say how much is lost below it.
scenario: dctcp-pair
each: {k: [4, 12, 65]}
variants:
  - name: k$k
    set: {transport.k: "${k}pkt"}
