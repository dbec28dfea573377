format: 1
title: Example 3, cycles that memory removes
based_on: mondal_local_ex1

settings:
  parameters: {a0: 0.35}

tasks:
  rest: {run: stability, order: 0.75}
  m100: {run: simulate, order: 1}
  m085: {run: simulate, order: 0.85}
  m075: {run: simulate, order: 0.75}
  low: {run: simulate, every: 40, assumed: {end: 40000, transient: 20000, vary: {order: [0.65, 0.60]}}}
  # An exponent near 0.001 needs this long to stand clear of its uncertainty.
  m100_long: {run: simulate, order: 1, every: 100, assumed: {end: 100000, transient: 5000}}

figures:
  fig3:
    caption: Figure 3. Time series and phase portraits for a0 = 0.35. (b) and (d) leave out the transient.
    panels:
      - {task: m100, plot: series, times: [0, 3000], stack: true, title: m = 1}
      - {task: m100, plot: phase, transient: false, title: m = 1}
      - {task: m085, plot: series, times: [0, 3000], stack: true, title: m = 0.85}
      - {task: m085, plot: phase, transient: false, title: m = 0.85}
      - {task: m075, plot: series, stack: true, title: m = 0.75}
      - {task: m075, plot: phase, title: m = 0.75}

claims:
  period-2:
    where: Example 3, Fig. 3(a, b)
    printed: a 2-periodic limit cycle at m = 1
    task: m100_long
    behaviour: period-2
    verdict: differs
    difference: result
    note: >-
      The maxima alternate between two bands and never repeat, and the largest Lyapunov
      exponent is positive. In a plot, this banded chaos looks like a 2-periodic cycle.
  period-1: {where: "Example 3, Fig. 3(c, d)", printed: a 1-periodic limit cycle at m = 0.85, task: m085, behaviour: period-1}
  converges: {where: "Example 3, Fig. 3(e, f)", printed: converges to E* at m = 0.75, task: m075, at: E*, behaviour: converges}
  stable:
    where: Fig. 3
    printed: converges for any m < 2/3
    task: rest
    at: E*
    holds: critical_order >= 2/3
    quantity: the critical order
  slower:
    where: Fig. 3
    printed: the approach is slower for smaller m
    task: low
    at: E*
    increases: distance
    quantity: the distance from E*
  four-components:
    where: Example 3
    printed: [4.0150, 1.2766, 0.7816, 5.6362]
    task: rest
    at: E*
    value: [X, Y, Z]
    verdict: differs
    difference: misprint
    note: >-
      E* has three components, and all three are printed right. The extra 0.7816 is Y* in the units
      of system (5).
