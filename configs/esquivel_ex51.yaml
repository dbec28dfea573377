format: 1
title: Example 5.1, Holling type II
paper: >-
  A. Esquivel-Navarrete, J. Sanchez-Ortiz, G. Catalan-Angeles and M. P. Arciga-Alejandre (2024),
  Tritrophic fractional model with Holling III functional response
read_as: text extracted from the PDF
description: >-
  The paper's multistage homotopy method restarts its memory at each stage, so below order 1 it
  does not converge to the Caputo solution. Each figure has that solution beside it.
model: tritrophic_holling2
order_symbol: alpha

settings:
  parameters: {a1: 1, c2: 1, rho: 1, c1: 2, d: 2, k1: 2, k2: 2, c3: 2.5, a2: 5}
  initial: [16, 8, 5]
  end: 0.5

tasks:
  rest: {run: stability, order: 1, routh: true}
  homotopy:
    run: simulate
    label: homotopy
    method: homotopy
    stages: 50
    assumed: {terms: 2, vary: &orders {order: [1, 0.9, 0.8]}}
  caputo: {run: simulate, label: Caputo solution, assumed: {step: 0.0005, vary: *orders}}
  # For closed forms: no two values are equal, and none is 1.
  generic:
    run: stability
    order: 1
    assumed: {parameters: {a1: 1.2, c2: 0.7, rho: 0.9, c1: 2.3, d: 1.9, k1: 2.1, k2: 1.6, c3: 2.6, a2: 5}}

figures:
  fig1:
    caption: Figure 1. Paths beside the unstable equilibrium P.
    panels:
      - {task: homotopy, plot: phase, at: P, zlim: [3, 12.5], title: Homotopy}
      - {task: caputo, plot: phase, at: P, zlim: [3, 12.5], title: Caputo solution}
      - {task: [homotopy, caputo], show: y}
      - {task: [homotopy, caputo], show: z}

claims:
  equilibrium: {<<: &P {where: Example 5.1, task: rest, at: P}, printed: [39, 20, 11.875], value: [x, y, z]}
  unstable: {<<: *P, printed: P is unstable, stability: unstable}
  theorem: {where: Theorem 3.1, printed: the theorem applies, task: rest, theorem: Theorem 3.1}
  closed-form:
    <<: &generic {where: Theorem 3.1, task: generic, at: P}
    printed: the closed forms of P and A0
    value: [x, y, z, coefficient_3]
    formula: [P_x, P_y, P_z, A0]
    quantity: (x, y, z, A0)
  jacobian:
    <<: *generic
    where: Proof of Theorem 3.1
    printed: the entries of J(P)
    value:
      [jacobian_1_1, jacobian_1_2, jacobian_1_3,
       jacobian_2_1, jacobian_2_2, jacobian_2_3,
       jacobian_3_1, jacobian_3_2, jacobian_3_3]
    formula:
      - rho*(a2*d*k1 - a1*rho*(c3 - d))/(a2*d*k1)
      - (rho*a1*(c3 - d) - k1*a2*d)/(a2*d)
      - 0
      - a1*c1*rho^2*(c3 - d)/(a2*d*k1^2)
      - (a2*d*k1*(c1 - c2) - a1*c1*rho*(c3 - d))/(a2*c3*k1)
      - -d*k2/c3
      - 0
      - (c3 - d)*((c1 - c2)*a2*d*k1 - a1*c1*rho*(c3 - d))/(a2*d*k1*k2)
      - 0
    quantity: J(P) by rows
  unique:
    <<: *P
    where: Theorem 3.1
    printed: P is the only positive equilibrium
    holds: matches == 1
    quantity: the number of positive equilibria
  routh:
    <<: *P
    where: Theorems 2.2 and 3.1
    printed: the Routh table changes sign
    holds: sign_changes > 0
    quantity: the number of sign changes
  longer-homotopy:
    where: Section 5
    printed: the paths drawn from (4.5) lengthen as the order leaves 1
    task: homotopy
    about: scheme
    increases: path_length
    quantity: the length of the path
    note: The Caputo solution's paths lengthen here too, by much less.
