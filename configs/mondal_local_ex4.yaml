format: 1
title: Example 4, instability above order 2/3
based_on: mondal_local_ex1

settings:
  parameters:
    {a0: 0.15, b0: 0.03, a1: 0.001, d1: 10, d2: 10, d3: 20, v0: 0.85, v1: 2.5, v2: 2.2, v3: 1, c3: 0.047}

tasks:
  rest: {run: stability, order: 0.85}
  m095: {run: simulate, order: 0.95, variable: Y}
  m085: {run: simulate, order: 0.85, variable: Y}

figures:
  fig4:
    caption: Figure 4. The Y population, and the phase portrait in the XY plane.
    panels:
      - {task: m095, plot: series, show: Y, times: [0, 3000], title: m = 0.95}
      - {task: m095, plot: phase, show: [X, Y], at: E*, title: m = 0.95}
      - {task: m085, plot: series, show: Y, title: m = 0.85}
      - {task: m085, plot: phase, show: [X, Y], at: E*, title: m = 0.85}

claims:
  margin-prey: {<<: &example {where: Example 4, task: rest, at: E*}, printed: -0.5532, value: y - a/s}
  margin-predator: {<<: *example, printed: -2.6280, value: b - c*x/(a + x^2)}
  margin-top: {<<: *example, printed: 0.06, value: v3 - c3*d3}
  equilibrium: {<<: *example, printed: [3.2296, 1.2766, 2.0205], value: [X, Y, Z]}
  discriminant: {<<: *example, printed: -0.0217, value: DF, quantity: D(F)}
  coefficients: {<<: *example, printed: [-0.0131, -0.0044], value: [A1, A2]}
  case-iii: {where: Example 4, printed: Theorem 3 (iii) applies, task: rest, theorem: Theorem 4, case: (iii)}
  unstable:
    <<: *example
    printed: E* is unstable for all m > 2/3
    holds: critical_order <= 2/3
    quantity: the critical order
  cycle-095: {where: "Fig. 4(a, b)", printed: a limit cycle at m = 0.95, task: m095, behaviour: limit cycle}
  cycle-085: {where: "Fig. 4(c, d)", printed: a limit cycle at m = 0.85, task: m085, behaviour: limit cycle}
