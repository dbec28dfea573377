format: 1
title: Example 5.2, Holling type III
paper: >-
  A. Esquivel-Navarrete, J. Sanchez-Ortiz, G. Catalan-Angeles and M. P. Arciga-Alejandre (2024),
  Tritrophic fractional model with Holling III functional response
read_as: text extracted from the PDF
description: >-
  The paper's multistage homotopy method restarts its memory at each stage, so below order 1 it
  does not converge to the Caputo solution. Each figure has that solution beside it. The method
  is applied to system (4.1), from which the third equation of (4.2) differs in its letters, and
  its series starts at j = 0 as in (4.4), not at j = 1 as in (4.5).
model: tritrophic_holling3
order_symbol: alpha

# Both cases have r = 5 in the premises of Theorem 3.2. These values are the second case's.
settings:
  parameters: {a1: 5, c2: 5, d: 5, k2: 5, rho: 5, k1: 2*rho*sqrt(5), c3: 5*d, c1: 5*c2, a2: a1}
  initial: [1, 1, 2]
  end: 1

# Section 4: the terms of the first stage as printed, from the start of the task `one_stage`.
quantities:
  u0: 1.2
  v0: 0.8
  w0: 2.1
  U: a1 + u0^2
  W: a1 + v0^2
  Fu: a1 + u0*(u0 - 2*sqrt(r)*v0)
  Fv: c2*(a1 - (r - 1)*u0^2)*W + k2*U*v0*w0
  Fw: a1 - (r - 1)*v0^2
  tau: t^order/gamma(1 + order)
  u1: rho*u0*Fu/U*tau
  v1: -v0*Fv/(U*W)*tau
  w1: -d*w0*Fw/W*tau
  u2: >-
    rho*u0/U^3*tau^2*(a1*rho*U*Fu + 3*rho*u0^2*U*Fu - 4*rho*sqrt(r)*u0*v0*U*Fu - 2*rho*u0^2*Fu^2
    + 2*sqrt(r)*u0*v0/W*U*Fv)
  v2: >-
    v0/(U^3*W^3)*tau^2*(U*Fv*(c2*(a1 - (r - 1)*u0^2)*W^2 + 2*a1*k2*U*v0*w0)
    + W*(2*a1*c2*rho*u0^2*r*W^2*Fu + d*k2*U^3*v0*Fw*w0))
  w2: d*w0/(U*W^3)*tau^2*(d*U*W*Fw^2 - 2*a1*r*v0^2*Fv)

tasks:
  first: {run: stability, parameters: &first {a1: 1, c2: 1, d: 1, k2: 1, rho: 1}, order: 1, routh: true}
  first_homotopy:
    <<: &homotopy
      run: simulate
      label: homotopy
      method: homotopy
      stages: 100
      assumed: {terms: 2, vary: &orders {order: [1, 0.9, 0.8]}}
    parameters: *first
    initial: [2, 1, 7]
  first_caputo:
    <<: &caputo {run: simulate, label: Caputo solution, assumed: {step: 0.0005, vary: *orders}}
    parameters: *first
    initial: [2, 1, 7]

  second: {run: stability, order: 1, routh: true}
  second_homotopy: *homotopy
  second_caputo: *caputo
  second_printed: {<<: *homotopy, label: homotopy as printed, squared_gamma: true}
  second_long: {run: simulate, assumed: {end: 50, step: 0.001, vary: *orders}}

  # For closed forms: r = 7, no two free values are equal, and none is 1.
  generic:
    run: stability
    assumed:
      parameters: &values
        {a1: 1.7, c2: 0.6, d: 1.3, k2: 2.3, rho: 0.9, k1: 2*rho*sqrt(7), c3: 7*d, c1: 7*c2}
  one_stage: &stage
    run: simulate
    method: homotopy
    stages: 1
    end: 0.01
    assumed: {parameters: *values, initial: [1.2, 0.8, 2.1], order: 0.85}
  one_stage_printed: {<<: *stage, squared_gamma: true}

figures:
  fig2:
    caption: Figure 2. Paths beside the unstable P1 in the first case, and the stable P2 in the second.
    panels:
      - {task: first_homotopy, plot: phase, at: P1, title: "First case, homotopy"}
      - {task: first_caputo, plot: phase, at: P1, title: "First case, Caputo solution"}
      - {task: second_homotopy, plot: phase, at: P2, title: "Second case, homotopy"}
      - {task: second_caputo, plot: phase, at: P2, title: "Second case, Caputo solution"}
  methods:
    caption: >-
      The second case over time. Below order 1, restarting the memory speeds the oscillation up and
      leaves it less damped than the Caputo solution's.
    panels:
      - {task: [second_homotopy, second_caputo], show: z, title: Homotopy and the Caputo solution}
      - {task: [second_homotopy, second_printed], show: z, title: The series and its printed form}

claims:
  P1: {<<: &P1 {where: Example 5.2, task: first, at: P1}, printed: [1.61803, 0.5, 6.54508], value: [x, y, z]}
  P1-unstable: {<<: *P1, printed: P1 is unstable, stability: unstable}
  r:
    <<: *P1
    printed: r = 1, beside r = 5
    value: (x/y - 1)^2    # the r for which the closed form gives this P1
    formula: 1
    quantity: r
    verdict: differs
    difference: misprint
    note: The first case prints both values. The printed P1 belongs to r = 5, and r > 4 is a premise.
  P2: {<<: &P2 {where: Example 5.2, task: second, at: P2}, printed: [1.38197, 1.11803, 2.13525], value: [x, y, z]}
  P2-stable:
    <<: *P2
    printed: P2 is stable for every order up to 1
    holds: critical_order > 1
    quantity: the critical order
  P2-attracts: {<<: *P2, printed: solutions tend to P2, task: second_long, behaviour: converges}

  theorem-first: {where: Theorem 3.2, printed: the theorem covers the first case, task: first, theorem: Theorem 3.2}
  theorem-second: {where: Theorem 3.2, printed: the theorem covers the second case, task: second, theorem: Theorem 3.2}
  P1-closed-form:
    <<: &generic-P1 {task: generic, at: P1}
    where: Theorem 3.2
    printed: the closed forms of P1, and of A2, A1 and A0 there
    value: [x, y, z, coefficient_1, coefficient_2, coefficient_3]
    formula: [P1_x, P_y, P1_z, P1_A2, P1_A1, P1_A0]
    quantity: (x, y, z, A2, A1, A0)
  P2-closed-form:
    <<: &generic-P2 {task: generic, at: P2}
    where: Theorem 3.2
    printed: the closed forms of P2, and of A2, A1 and A0 there
    value: [x, y, z, coefficient_1, coefficient_2, coefficient_3]
    formula: [P2_x, P_y, P2_z, P2_A2, P2_A1, P2_A0]
    quantity: (x, y, z, A2, A1, A0)
  P1-jacobian:
    <<: *generic-P1
    where: Proof of Theorem 3.2
    printed: the entries of J(P1)
    value: &entries
      [jacobian_1_1, jacobian_1_2, jacobian_1_3,
       jacobian_2_1, jacobian_2_2, jacobian_2_3,
       jacobian_3_1, jacobian_3_2, jacobian_3_3]
    formula:
      [rho/sqrt(r), -rho*(sqrt(r) + 1), 0,
       c2*(sqrt(r) - 1)/2, c2*(-r/2 - sqrt(r)/2 + 1/sqrt(r) - 2/r + 2), -k2/r,
       0, c2*d/k2*(r^2 + r^1.5 - 3*r - sqrt(r) + 2), 0]
    quantity: J(P1) by rows
  P2-jacobian:
    <<: *generic-P2
    where: Proof of Theorem 3.2
    printed: the entries of J(P2)
    value: *entries
    formula:
      [-rho/sqrt(r), -rho*(sqrt(r) - 1), 0,
       c2*(sqrt(r) + 1)/2, c2*(-r/2 + sqrt(r)/2 + 2 - 1/sqrt(r) - 2/r), -k2/r,
       0, c2*d/k2*(r^2 - r^1.5 - 3*r + sqrt(r) + 2), 0]
    quantity: J(P2) by rows
  P2-routh-product:
    <<: *generic-P2
    where: Proof of Theorem 3.2
    printed: the closed form of A1 A2 - A0 at P2
    value: coefficient_1*coefficient_2 - coefficient_3
    formula: >-
      c2*rho*P2_A1/sqrt(r)*(r^1.5/2 + r/2 - sqrt(r) - 2 + 1/sqrt(r) + 2/r)
      + c2^2*d/r*(r - 1)*(r - sqrt(r) - 2)*(r/2 - sqrt(r)/2 - 2 + 1/sqrt(r) + 2/r)
    quantity: A1 A2 - A0
    verdict: differs
    difference: misprint
    one_character: true
    note: A misprint of A1 for A2 in the first term. Both are positive, so the proof stands.
  jacobian-entry:
    <<: *generic-P1
    where: Proof of Theorem 3.2
    printed: 2 a1 c2 x y/(x^2 + a1)^2 in row 2, column 1 of J
    value: jacobian_2_1
    formula: 2*a1*c2*x*y/(x^2 + a1)^2
    quantity: that entry at P1
    verdict: differs
    difference: misprint
    one_character: true
    note: A factor r is missing. The matrices at P1 and P2 have it.
  P1-routh:
    <<: *P1
    where: Theorem 2.2
    printed: the Routh table of P1 changes sign
    holds: sign_changes > 0
    quantity: the number of sign changes
  P2-routh:
    <<: *P2
    where: Theorem 2.1
    printed: the Routh table of P2 keeps its sign
    holds: sign_changes == 0
    quantity: the number of sign changes

  numerators: &terms
    where: Section 4
    printed: the numerators of the first and second terms
    task: one_stage_printed
    about: scheme
    value: [x, y, z]
    formula: [u0 + u1 + u2, v0 + v1 + v2, w0 + w1 + w2]
    quantity: (x, y, z) after one stage
  gamma-factor:
    <<: *terms
    printed: the second terms have Gamma(1 + alpha)^2 in their denominators
    task: one_stage
    verdict: differs
    difference: result
    note: >-
      Integrating twice gives Gamma(1 + 2 alpha). At order 1 the printed terms are twice too large.
      The theorems do not use them.
  longer-homotopy:
    where: Section 5
    printed: the paths drawn from (4.5) lengthen as the order leaves 1
    task: second_homotopy
    about: scheme
    increases: path_length
    quantity: the length of the path
    note: >-
      This depends on the assumed orders: in the second case the length peaks near 0.85, and is back
      below that of order 1 at 0.6. It comes from restarting the memory at each stage. The Caputo
      solution's paths get shorter.
  faster-caputo:
    where: Section 6
    printed: the model's trajectories tend faster to P2 below order 1
    task: second_long
    at: P2
    increases: -distance
    quantity: the distance from P2
    verdict: differs
    difference: result
    note: >-
      Below order 1 the solution approaches P2 by a power law. At t = 5, 10 and 20 it is further
      away at each lower order tried, from 0.98 to 0.5. Earlier, the ranking depends on the time and
      the orders. The paper's method, which restarts the memory at each stage, does give the
      impression: at t = 1 its paths are nearer P2 for orders from 0.9 to 0.5, though not for 0.95.
