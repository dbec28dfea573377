format: 1
title: Figure 1, both predators die out
paper: >-
  M. N. Huda, Trisilowati and A. Suryanto, Dynamical analysis of fractional-order Hastings-Powell
  food chain model with alternative food
description: >-
  As printed, the paper's scheme has the unknown inside its sum and a term in x0 that moves the
  equilibria. These runs apply the same Grünwald-Letnikov weights to x - x0.
model: hastings
order_symbol: alpha

settings:
  parameters: {a1: 2, a2: 0.1, b1: 2.5, b2: 2, d1: 0.6, d2: 0.02, c: 0.45, A: 0.8}
  initial: [0.5, 1.0, 0.75]
  method: grunwald
  step: 0.1
  every: 2
  assumed: {end: 5000}

tasks:
  rest: {run: stability, order: 0.9}
  runs: {run: simulate, vary: {order: [0.6, 0.7, 0.8, 0.9]}}

figures:
  fig1:
    caption: Figure 1. The approach to E2 = (1, 0, 0) at four orders.
    panels:
      - {task: runs, show: x, times: [0, 100]}
      - {task: runs, show: y, times: [0, 100]}
      - {task: runs, show: z}
      - {task: runs, plot: phase, at: E2}

claims:
  E1-saddle: {where: Theorem 1, printed: E1 is a saddle, task: rest, theorem: Theorem 1}
  E1-polynomial:
    where: Proof of Theorem 1
    printed: the factor (d1 - lambda) in P(lambda)
    task: rest
    at: E1
    value: jacobian_2_2
    formula: d1
    verdict: differs
    note: A misprint of (-d1 - lambda). The eigenvalue in the next line is right.
  E2: {where: Fig. 1, printed: "E2 = (1, 0, 0)", task: rest, at: E2, value: [x, y, z], formula: [1, 0, 0]}
  theorem-2: {where: Theorem 2, printed: the conditions for E2 hold, task: rest, theorem: Theorem 2}
  stable: {where: Fig. 1, printed: E2 is stable, task: runs, at: E2, stability: stable}
  converges: {where: Fig. 1, printed: converges to E2, task: runs, at: E2, behaviour: converges}
  faster: {where: Fig. 1, printed: convergence is faster as the order nears 1, task: runs, at: E2, increases: -distance}
  caption:
    where: Fig. 1, caption
    printed: stability of E1
    task: runs
    at: E1
    stability: stable
    verdict: differs
    note: A misprint for E2, which the text has. E1 is a saddle, by the paper's Theorem 1.
