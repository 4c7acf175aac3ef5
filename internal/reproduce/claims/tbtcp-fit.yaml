title: Eight RED steps can be fitted to the ideal marking curve
source: TBTCP, Table 1
setup: A computation, with BDP 180 KB, steps from 138 to 550 KB, and r from 1 to 4.
paper: Pmax 0.7/0.35/0.25/0.2, with errors 6.66/1.67/0.76/0.49.
band: Pmax exactly; errors within 1% of 7.93/1.98/0.89/0.55.
direction: The error falls as r rises.
note: >
  The paper's own integral gives 7.93/1.98/0.89/0.55, not the errors that it prints, so the band is set on
  those. Its step height is misprinted, and is read as Pmax·(i+0.5)/8.
