format: 1
title: Example 2, stability below order 2/3
description: >-
  The text of the example has a0 = 0.27, and the caption of its figure has a0 = 0.47. Both are drawn.
based_on: mondal_local_ex1

settings:
  parameters: {a0: 0.27}

tasks:
  rest: {run: stability, order: 0.65}
  m065: {<<: &slow {run: simulate, every: 40, assumed: {end: 40000, transient: 20000}}, order: 0.65}
  m060: {<<: *slow, order: 0.60}
  both: {<<: *slow, vary: {order: [0.65, 0.60]}}
  caption_m100: &caption {run: simulate, parameters: {a0: 0.47}, order: 1}
  caption_m095: {<<: *caption, order: 0.95}
  caption_m075: {<<: *caption, order: 0.75}
  # Values that meet (8), and the premises of Theorem 3 (i) and (iv). No example does.
  double_root: {run: stability, assumed: {parameters: {a1: 0.25, d1: 9, v1: 1.5}}}
  real_roots: {run: stability, assumed: {parameters: {a0: 0.47, b0: 0.4}}}
  imaginary_roots: {run: stability, assumed: {parameters: {a0: 0.27466333497271}}}

figures:
  fig2:
    caption: Figure 2, as the text describes it, with a0 = 0.27.
    panels:
      - {task: m065, plot: series, times: [0, 20000], title: m = 0.65}
      - {task: m065, plot: phase, title: m = 0.65}
      - {task: m060, plot: series, times: [0, 20000], title: m = 0.60}
      - {task: m060, plot: phase, title: m = 0.60}
  fig2_caption:
    caption: Figure 2, as its caption describes it, with a0 = 0.47. (b) and (d) leave out the transient.
    panels:
      - {task: caption_m100, plot: series, times: [0, 3000], stack: true, title: m = 1}
      - {task: caption_m100, plot: phase, transient: false, title: m = 1}
      - {task: caption_m095, plot: series, times: [0, 3000], stack: true, title: m = 0.95}
      - {task: caption_m095, plot: phase, transient: false, title: m = 0.95}
      - {task: caption_m075, plot: series, stack: true, title: m = 0.75}
      - {task: caption_m075, plot: phase, title: m = 0.75}

# Theorem 3 of this paper is Theorem 4 of the earlier one.
claims:
  margin-prey: {<<: &example {where: Example 2, task: rest, at: E*}, printed: -1.4644, value: y - a/s}
  margin-predator: {<<: *example, printed: -0.7582, value: b - c*x/(a + x^2)}
  margin-top: {<<: *example, printed: 0.06, value: v3 - c3*d3}
  equilibrium: {<<: *example, printed: [2.5772, 1.2766, 5.7002], value: [X, Y, Z]}
  discriminant: {<<: *example, printed: -0.0084, value: DF, quantity: D(F)}
  coefficients: {<<: *example, printed: [0.4033, 0.0689, 0.0221], value: [A1, A2, A3]}
  case-ii: {where: Example 2, printed: Theorem 3 (ii) applies, task: rest, theorem: Theorem 4, case: (ii)}
  stable:
    <<: *example
    printed: E* is stable for all m < 2/3
    holds: critical_order >= 2/3
    quantity: the critical order
  converges: {<<: *example, printed: all populations settle, task: both, behaviour: converges}
  slower:
    <<: *example
    printed: the approach is slower for smaller m
    task: both
    increases: distance
    quantity: the distance from E*
  caption-unstable: {where: Fig. 2, printed: unstable behaviour at m = 1, task: caption_m100, behaviour: oscillates}
  caption-stable: {where: Fig. 2, printed: stable at m = 0.75, task: caption_m075, at: E*, behaviour: converges}

  E2:
    where: Section 3, (8)
    printed: one E2, with x = c/(2b) and y = (1 - x)(a + x^2)/s, provided that c^2 = 4ab^2
    task: double_root
    at: E2
    given: c/(2*b) < 1 and abs(c^2/(4*a*b^2) - 1) < 1e-9
    value: [matches, x, y]
    formula: [1, c/(2*b), (1 - x)*(a + x^2)/s]
    quantity: (the number of E2, x, y)
    note: The proviso is sufficient, not necessary. The examples have an E2 without it.
  case-i:
    where: Theorem 3 (i)
    printed: E* is stable for all m up to 1
    task: real_roots
    at: E*
    given: DF > 0 and A1 > 0 and A3 > 0 and A1*A2 > A3
    holds: critical_order > 1
    quantity: the critical order
  case-iv:
    where: Theorem 3 (iv)
    printed: E* is stable for all m < 1
    task: imaginary_roots
    at: E*
    given: DF < 0 and A1 > 0 and A2 > 0 and abs(A1*A2/A3 - 1) < 1e-9
    holds: critical_order >= 1
    quantity: the critical order
