format: 1
title: Example 1, the route to chaos and how memory removes it
paper: >-
  S. Mondal (2025), Study of memory effects in a fractional order Leslie-Gower model with
  Holling type IV functional response
read_as: text extracted from the PDF
model: leslie_gower
order_symbol: m

# The other examples say "as in Example 1", and are based on these settings.
settings:
  parameters:
    {b0: 0.075, a1: 0.105, d1: 10, d2: 10, d3: 20, v0: 1, v1: 2, v2: 0.405, v3: 1, c3: 0.047}
  initial: [1.2, 1.2, 1.2]
  method: pece
  step: 0.05
  every: 10
  assumed: {end: 10000, transient: 5000}

tasks:
  m100: &diagram {run: bifurcation, sweep: a0=0.25:0.5:500, variable: X, order: 1}
  m095: {<<: *diagram, order: 0.95}
  m075: {<<: *diagram, order: 0.75}

figures:
  fig2:
    caption: Figure 2. The maxima of X against a0, at three orders.
    columns: 1
    panels:
      - {task: m100, title: m = 1}
      - {task: m095, title: m = 0.95}
      - {task: m075, title: m = 0.75}

claims:
  period-doubling:
    where: Example 1, Fig. 2(a)
    printed: chaos through period doubling at m = 1
    task: m100
    passes: [period-1, period-2, period-4, chaotic]
  fading:
    where: Example 1, Fig. 2(b)
    printed: simpler dynamics at m = 0.95
    task: m095
    only: [converges, limit cycle]
  gone:
    where: Example 1, Fig. 2(c)
    printed: the bifurcation disappears at m = 0.75
    task: m075
    only: converges
  higher-memory:
    where: Section 6
    printed: chaos comes with higher memory
    task: m075
    passes: chaotic
    verdict: differs
    difference: misprint
    note: One sentence has "higher" and "lower" swapped. The abstract and the closing one are right.
