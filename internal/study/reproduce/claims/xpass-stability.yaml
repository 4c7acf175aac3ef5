title: Algorithm 1 settles at the fair share, with a small swing
source: ExpressPass, §4
setup: >
  A computation: N flows that start at different rates share one link and update together, by the code that
  feedback: paper runs. C is 1.1 times the link's credit rate, and w_min is 0.01.
paper: Each rate alternates between C/N and C/N + C·w_min·(1 − 1/N).
band: The rate and its swing within 2%, for N of 3 or more.
note: With two flows an increase leaves the loss under its target, so the phases do not alternate and w grows again.
