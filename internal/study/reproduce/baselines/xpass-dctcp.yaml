# DCTCP as the ExpressPass paper's first author set it up in ns2-xpass: branch inhodev (a6e0979), scripts/test.tcl.
transport:
  name: dctcp
  k: 65pkt           # K
  keep_growing: true # the DCTCP patch
  initial_alpha: 0   # the DCTCP patch
  initial_window: 2  # windowInit_, left at ns-2's default
  max_window: 180    # window_
  ack_every: 1       # segsperack_
  min_rto: 4ms       # as written; the script misspells minrto_, which leaves ns-2's 200 ms in force
  max_rto: 60s       # maxrto_, left at ns-2's default
  host_queue: 1000   # B_host
