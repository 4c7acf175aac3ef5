title: Priorities and weights among credits order the data
source: ExpressPass, §7
setup: >
  We chose two classes of four flows each, which cross one 10 Gb/s link between hosts of their own. The second class has
  the higher priority, or three times the weight. The data queues stay short, so it is the credits that decide.
paper: Prioritizing one flow's credits over another's, while their sum is throttled, gives strict priority. Weights act alike.
band: With priority the second class gets at least 90% of the goodput, and with weights 72 to 78%. No data is dropped.
plots: [throughput]
scenario: xpass-dumbbell
set:
  topology.senders: 8
  traffic:
    - {kind: long, label: first, flows: 4, from: h1-h4, to: h9-h12, jitter: 1ms}
    - {kind: long, label: second, class: second, flows: 4, from: h5-h8, to: h13-h16, jitter: 1ms}
  duration: 200ms
  warmup: 50ms
variants:
  - name: priority
    set: {classes: [{name: second, priority: 1}]}
  - name: weights
    set: {classes: [{name: second, weight: 3}]}
