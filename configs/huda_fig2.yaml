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
  # Lower values of a1, at which E3 meets cases 1 and 2.
  double_root: {run: stability, assumed: {parameters: {a1: 2.66414363249181}}}
  real_roots: {run: stability, assumed: {parameters: {a1: 2.6}}}
  # For closed forms: no two values are equal.
  generic: {run: stability, assumed: {parameters: {A: 0.65}}}

figures:
  fig2:
    caption: Figure 2. E3 on either side of its critical order.
    panels:
      - {task: run_090, plot: series, times: [0, 300], stack: true, title: alpha = 0.9}
      - {task: run_090, plot: phase, at: E3, title: alpha = 0.9}
      - {task: run_095, plot: series, times: [0, 300], stack: true, title: alpha = 0.95}
      - {task: run_095, plot: phase, at: E3, title: alpha = 0.95}

claims:
  critical-order:
    <<: &E3 {where: Fig. 2, task: rest_090, at: E3}
    printed: 0.94
    value: critical_order
    quantity: alpha*
  equilibrium:
    <<: *E3
    printed: [0.461, 0.414, 0]
    value: [x, y, z]
    verdict: differs
    difference: misprint
    note: >-
      The printed point is E3 for a1 = 3.1, where it is stable at every order. The paper's a1 = 5,
      its closed form and its critical order all belong to the computed point.
  closed-form:
    <<: &generic {task: generic, at: E3}
    where: Equilibria
    printed: the closed form of E3
    value: [x, y]
    formula: [x_bar, y_bar]
  stable: {<<: *E3, printed: E3 is stable at 0.9, stability: stable}
  converges: {<<: *E3, printed: the solution settles at 0.9, task: run_090, behaviour: converges}
  unstable: {<<: *E3, printed: E3 is unstable at 0.95, task: rest_095, stability: unstable}
  oscillates: {where: Fig. 2, printed: the solution is unstable at 0.95, task: run_095, behaviour: oscillates}

  first-case:
    where: E3, case 1
    printed: E3 is stable if lambda1 < 0, psi = 0 and omega1 < 0
    task: double_root
    at: E3
    given: a33 < 0 and abs(psi) < 1e-9*omega1^2 and omega1 < 0
    holds: critical_order > 1
    quantity: the critical order
  second-case:
    where: E3, case 2
    printed: E3 is stable if lambda1 < 0, psi > 0, omega1 < 0, omega2 > 0 and sqrt(psi) < |omega1|
    task: real_roots
    at: E3
    given: a33 < 0 and psi > 0 and omega1 < 0 and omega2 > 0 and sqrt(psi) < abs(omega1)
    holds: critical_order > 1
    quantity: the critical order
  third-case:
    <<: *generic
    where: E3, case 3
    printed: if psi < 0, E3 is stable where (omega1 ± sqrt(psi))/2 have |arg| > alpha pi/2
    given: a33 < 0 and psi < 0
    value: cos(critical_order*pi/2)
    formula: omega1/(2*sqrt(omega2))   # the cosine of that argument
    quantity: cos(alpha* pi/2)
    note: The case is read as a test of the angle, which is how the paper uses it for Figure 2.
  b23:
    <<: *generic
    where: Jacobian at E3
    printed: b23 = a2 A y/(1 + b2 y)
    value: jacobian_2_3
    formula: a2*A*y/(1 + b2*y)
    quantity: b23
    verdict: differs
    difference: misprint
    one_character: true
    note: A minus sign is missing. The eigenvalues at E3 do not depend on this entry.
