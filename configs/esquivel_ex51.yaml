format: 1
title: Example 5.1, Holling type II
paper: >-
  A. Esquivel-Navarrete, J. Sanchez-Ortiz, G. Catalan-Angeles and M. P. Arciga-Alejandre (2024),
  Tritrophic fractional model with Holling III functional response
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

figures:
  fig1:
    caption: Figure 1. Paths beside the unstable equilibrium P.
    panels:
      - {task: homotopy, plot: phase, at: P, title: Homotopy}
      - {task: caputo, plot: phase, at: P, title: Caputo solution}
      - {task: [homotopy, caputo], show: y}
      - {task: [homotopy, caputo], show: z}

claims:
  equilibrium: {<<: &P {where: Example 5.1, task: rest, at: P}, printed: [39, 20, 11.875], value: [x, y, z]}
  unstable: {<<: *P, printed: P is unstable, stability: unstable}
  theorem: {where: Theorem 3.1, printed: the theorem applies, task: rest, theorem: Theorem 3.1}
  closed-form:
    <<: *P
    where: Theorem 3.1
    printed: the closed forms of P and A0
    value: [x, y, z, coefficient_3]
    formula: [P_x, P_y, P_z, A0]
  unique: {<<: *P, where: Theorem 3.1, printed: P is the only positive equilibrium, holds: matches == 1}
  routh: {<<: *P, where: Theorems 2.2 and 3.1, printed: the Routh table changes sign, holds: sign_changes > 0}
  longer-homotopy: &longer
    where: Section 5
    printed: the method's paths lengthen as the order leaves 1
    task: homotopy
    increases: path_length
  longer-caputo: {<<: *longer, printed: the system's paths lengthen as the order leaves 1, task: caputo}
