format: 1
title: Example 5.2, Holling type III
paper: >-
  A. Esquivel-Navarrete, J. Sanchez-Ortiz, G. Catalan-Angeles and M. P. Arciga-Alejandre (2024),
  Tritrophic fractional model with Holling III functional response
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

# Section 4: the terms of the first stage as printed, from the second case's initial state.
quantities:
  u0: 1
  v0: 1
  w0: 2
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

  one_stage: &stage {run: simulate, method: homotopy, stages: 1, end: 0.01, assumed: {order: 0.9}}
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
    verdict: differs
    note: The first case prints both values. The printed P1 belongs to r = 5, and r > 4 is a premise.
  P2: {<<: &P2 {where: Example 5.2, task: second, at: P2}, printed: [1.38197, 1.11803, 2.13525], value: [x, y, z]}
  P2-stable: {<<: *P2, printed: P2 is stable for every order up to 1, holds: critical_order > 1}
  P2-attracts: {<<: *P2, printed: solutions tend to P2, task: second_long, behaviour: converges}

  theorem-first: {where: Theorem 3.2, printed: the theorem covers the first case, task: first, theorem: Theorem 3.2}
  theorem-second: {where: Theorem 3.2, printed: the theorem covers the second case, task: second, theorem: Theorem 3.2}
  P1-closed-form:
    <<: *P1
    where: Theorem 3.2
    printed: the closed forms of P1, and of A2, A1 and A0 there
    value: [x, y, z, coefficient_1, coefficient_2, coefficient_3]
    formula: [P1_x, P_y, P1_z, P1_A2, P1_A1, P1_A0]
  P2-closed-form:
    <<: *P2
    where: Theorem 3.2
    printed: the closed forms of P2, and of A2, A1 and A0 there
    value: [x, y, z, coefficient_1, coefficient_2, coefficient_3]
    formula: [P2_x, P_y, P2_z, P2_A2, P2_A1, P2_A0]
  P2-routh-product:
    <<: *P2
    where: Proof of Theorem 3.2
    printed: the closed form of A1 A2 - A0 at P2
    value: coefficient_1*coefficient_2 - coefficient_3
    formula: >-
      c2*rho*P2_A1/sqrt(r)*(r^1.5/2 + r/2 - sqrt(r) - 2 + 1/sqrt(r) + 2/r)
      + c2^2*d/r*(r - 1)*(r - sqrt(r) - 2)*(r/2 - sqrt(r)/2 - 2 + 1/sqrt(r) + 2/r)
    verdict: differs
    note: A misprint of A1 for A2 in the first term. Both are positive, so the proof stands.
  jacobian-entry:
    <<: *P1
    where: Proof of Theorem 3.2
    printed: 2 a1 c2 x y/(x^2 + a1)^2 in row 2, column 1 of J
    value: jacobian_2_1
    formula: 2*a1*c2*x*y/(x^2 + a1)^2
    verdict: differs
    note: A factor r is missing. The matrices at P1 and P2 have it.
  P1-routh: {<<: *P1, where: Theorem 2.2, printed: the Routh table of P1 changes sign, holds: sign_changes > 0}
  P2-routh: {<<: *P2, where: Theorem 2.1, printed: the Routh table of P2 keeps its sign, holds: sign_changes == 0}

  numerators: &terms
    where: Section 4
    printed: the numerators of the first and second terms
    task: one_stage_printed
    value: [x, y, z]
    formula: [u0 + u1 + u2, v0 + v1 + v2, w0 + w1 + w2]
  gamma-factor:
    <<: *terms
    printed: the second terms have Gamma(1 + alpha)^2 in their denominators
    task: one_stage
    verdict: differs
    note: Integrating twice gives Gamma(1 + 2 alpha). At order 1 the printed terms are twice too large.
  longer-homotopy: &longer
    where: Section 5
    printed: the method's paths lengthen as the order leaves 1
    task: second_homotopy
    increases: path_length
    verdict: inconclusive
    note: True on the paper's interval, and no longer on one twice as long.
  longer-caputo:
    <<: *longer
    printed: the system's paths lengthen as the order leaves 1
    task: second_caputo
    verdict: differs
    note: An effect of restarting the memory at each stage. The Caputo solution's paths get shorter.
  faster-homotopy: &faster
    where: Section 6
    printed: the method's paths tend faster to P2 below order 1
    task: second_homotopy
    at: P2
    increases: -distance
  faster-caputo:
    <<: *faster
    printed: the system's paths tend faster to P2 below order 1
    task: second_caputo
    verdict: differs
    note: >-
      An effect of restarting the memory at each stage, which runs the order-1 dynamics on a faster
      clock. With its memory, the solution approaches P2 more slowly, by a power law.
