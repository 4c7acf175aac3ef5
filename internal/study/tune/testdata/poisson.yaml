# Low thresholds slow the flows down, and high ones overflow the buffer.
topology: {kind: star, hosts: 5, rate: 25Gbps, delay: 4us, buffer: 120KB}
transport: {name: dctcp, min_rto: 2ms}
traffic: [{kind: poisson, from: h1-h4, to: h5, size: 150KB, load: 0.6, flows: 40}]
