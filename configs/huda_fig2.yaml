format: 1
title: Figure 2, the critical order of E3
based_on: huda_fig1

settings:
  parameters: {a1: 5, a2: 0.9, b1: 3, b2: 2.5, d1: 0.6, d2: 0.3, c: 0.45, A: 0.6}
  initial: [1, 0.8, 0.5]
  every: 1
  assumed: {end: 2000}

tasks:
  rest_090: {run: stability, order: 0.9}
  rest_095: {run: stability, order: 0.95}
  run_090: {run: simulate, order: 0.9}
  run_095: {run: simulate, order: 0.95}

figures:
  fig2:
    caption: Figure 2. E3 on either side of its critical order.
    panels:
      - {task: run_090, plot: series, times: [0, 300], title: alpha = 0.9}
      - {task: run_090, plot: phase, at: E3, title: alpha = 0.9}
      - {task: run_095, plot: series, times: [0, 300], title: alpha = 0.95}
      - {task: run_095, plot: phase, at: E3, title: alpha = 0.95}

claims:
  critical-order: {<<: &E3 {where: Fig. 2, task: rest_090, at: E3}, printed: 0.94, value: critical_order}
  equilibrium:
    <<: *E3
    printed: [0.461, 0.414, 0]
    value: [x, y, z]
    verdict: differs
    note: >-
      The paper's own closed form gives the computed point, and so does its critical order. The
      printed point may come from other parameters.
  closed-form: {<<: *E3, where: Equilibria, printed: the closed form of E3, value: [x, y], formula: [x_bar, y_bar]}
  stable: {<<: *E3, printed: E3 is stable at 0.9, stability: stable}
  converges: {<<: *E3, printed: the solution settles at 0.9, task: run_090, behaviour: converges}
  unstable: {<<: *E3, printed: E3 is unstable at 0.95, task: rest_095, stability: unstable}
  oscillates: {where: Fig. 2, printed: the solution is unstable at 0.95, task: run_095, behaviour: oscillates}
  third-case:
    <<: *E3
    where: E3, case 3
    printed: psi < 0 puts both eigenvalues outside the unstable sector
    task: rest_095
    holds: psi >= 0 or critical_order > order
    verdict: differs
    note: A complex pair also needs the angle test, as Figure 2 itself shows at 0.95.
  b23:
    <<: *E3
    where: Jacobian at E3
    printed: b23 = a2 A y/(1 + b2 y)
    value: jacobian_2_3
    formula: a2*A*y/(1 + b2*y)
    verdict: differs
    note: A minus sign is missing. The eigenvalues at E3 do not depend on this entry.
