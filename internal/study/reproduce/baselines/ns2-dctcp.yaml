# DCTCP's own algorithm as its authors' patch for ns-2 has it: the window keeps growing after a cut, and alpha starts at 0.
# The TBTCP paper published no script, so the TCP beneath it is that of our TBTCP runs.
transport: {name: dctcp, keep_growing: true, initial_alpha: 0, ack_every: 1}
