format: 1
title: Example 3, stability below order 2/3 and cycles above it
based_on: mondal_ex1

tasks:
  # First case: a0 = 0.27. At these orders Z takes a long time to build up.
  a027: {run: stability, parameters: {a0: 0.27}, order: 0.65}
  a027_m065:
    <<: &slow {run: simulate, parameters: {a0: 0.27}, every: 40, assumed: {end: 40000, transient: 20000}}
    order: 0.65
  a027_m060: {<<: *slow, order: 0.60}
  a027_both: {<<: *slow, vary: {order: [0.65, 0.60]}}

  # Second case: a0 = 0.35.
  a035: {run: stability, parameters: {a0: 0.35}, order: 0.75}
  a035_m100: &cycles {run: simulate, parameters: {a0: 0.35}, order: 1}
  a035_m085: {<<: *cycles, order: 0.85}
  a035_m075: {<<: *cycles, order: 0.75}
  a035_low: {<<: *slow, parameters: {a0: 0.35}, assumed: {end: 40000, transient: 20000, vary: {order: [0.65, 0.60]}}}
  # An exponent near 0.001 needs this long to stand clear of its uncertainty.
  a035_m100_long: {<<: *cycles, every: 100, assumed: {end: 100000, transient: 5000}}

figures:
  fig4:
    caption: Figure 4. Time series and phase portraits for a0 = 0.27.
    panels:
      - {task: a027_m065, plot: series, times: [0, 20000], title: m = 0.65}
      - {task: a027_m065, plot: phase, title: m = 0.65}
      - {task: a027_m060, plot: series, times: [0, 20000], title: m = 0.60}
      - {task: a027_m060, plot: phase, title: m = 0.60}
  fig5:
    caption: Figure 5. Time series and phase portraits for a0 = 0.35. (b) and (d) leave out the transient.
    panels:
      - {task: a035_m100, plot: series, times: [0, 3000], stack: true, title: m = 1}
      - {task: a035_m100, plot: phase, transient: false, title: m = 1}
      - {task: a035_m085, plot: series, times: [0, 3000], stack: true, title: m = 0.85}
      - {task: a035_m085, plot: phase, transient: false, title: m = 0.85}
      - {task: a035_m075, plot: series, stack: true, title: m = 0.75}
      - {task: a035_m075, plot: phase, title: m = 0.75}

# E* is printed in the units of system (9), and the other numbers in those of (10).
claims:
  margin-prey: {<<: &first {where: Example 3, task: a027, at: E*}, printed: -1.4644, value: y - a/s}
  margin-predator: {<<: *first, printed: -0.7582, value: b - c*x/(a + x^2)}
  margin-top: {<<: *first, printed: 0.06, value: v3 - c3*d3}
  equilibrium: {<<: *first, printed: [2.5772, 1.2766, 5.7002], value: [X, Y, Z]}
  discriminant: {<<: *first, printed: -0.0084, value: DF, quantity: D(F)}
  coefficients: {<<: *first, printed: [0.4033, 0.0689, 0.0221], value: [A1, A2, A3]}
  case-ii: {where: Example 3, printed: Theorem 4 (ii) applies, task: a027, theorem: Theorem 4, case: (ii)}
  stable:
    <<: *first
    printed: E* is stable for all m < 2/3
    holds: critical_order >= 2/3
    quantity: the critical order
  converges: {where: Fig. 4, printed: converges to E*, task: a027_both, at: E*, behaviour: converges}
  slower:
    where: Fig. 4
    printed: the approach is slower for smaller m
    task: a027_both
    at: E*
    increases: distance
    quantity: the distance from E*

  period-2:
    where: Example 3, Fig. 5(a, b)
    printed: a 2-periodic limit cycle at m = 1
    task: a035_m100_long
    behaviour: period-2
    verdict: differs
    difference: result
    note: >-
      The maxima alternate between two bands and never repeat, and the largest Lyapunov
      exponent is positive. In a plot, this banded chaos looks like a 2-periodic cycle.
  period-1:
    where: Example 3, Fig. 5(c, d)
    printed: a 1-periodic limit cycle at m = 0.85
    task: a035_m085
    behaviour: period-1
  converges-075:
    where: Example 3, Fig. 5(e, f)
    printed: converges to E* at m = 0.75
    task: a035_m075
    at: E*
    behaviour: converges
  stable-035:
    <<: &second {where: Example 3, task: a035, at: E*}
    where: Fig. 5
    printed: converges for any m < 2/3
    holds: critical_order >= 2/3
    quantity: the critical order
  slower-035:
    <<: *second
    where: Fig. 5
    printed: the approach is slower for smaller m
    task: a035_low
    increases: distance
    quantity: the distance from E*
  four-components:
    <<: *second
    printed: [4.0150, 1.2766, 0.7816, 5.6362]
    value: [X, Y, Z]
    verdict: differs
    difference: misprint
    note: >-
      E* has three components, and all three are printed right. The extra 0.7816 is Y* in the units
      of system (10).
