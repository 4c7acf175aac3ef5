title: The estimate of the marked share follows the standard's fixed-point arithmetic
source: RFC 8257, §3.3 and §4.2
setup: A computation. The transport's estimator, at its default keys, is set against the standard's shifts.
paper: The gain is 1/16, alpha starts at 1, and the scale is 65536.
band: Every value is exact. Alpha reaches 0, and never exceeds 1.
