format: 1
title: Figure 1, both predators die out
paper: >-
  M. N. Huda, Trisilowati and A. Suryanto, Dynamical analysis of fractional-order Hastings-Powell
  food chain model with alternative food
read_as: text extracted from the PDF
description: >-
  The paper's scheme cannot be run as printed (see the claim "scheme"). These runs apply the same
  Grünwald-Letnikov weights to x - x0.
model: hastings
order_symbol: alpha

settings:
  parameters: {a1: 2, a2: 0.1, b1: 2.5, b2: 2, d1: 0.6, d2: 0.02, c: 0.45, A: 0.8}
  initial: [0.5, 1.0, 0.75]
  method: grunwald
  step: 0.1
  every: 2
  assumed: {end: 5000}

# The first step of the printed scheme, from this figure's start. The sum is taken from j = 1, since
# the term for the printed j = 0 is the unknown itself.
quantities:
  h: 0.1
  x0: 0.5
  y0: 1.0
  x1: h^order*(x0*(1 - x0) - a1*x0*y0/(1 + b1*x0)) + order*x0 - h^(-order)/gamma(1 - order)*x0

tasks:
  rest: {run: stability, order: 0.9}
  runs: {run: simulate, vary: {order: [0.6, 0.7, 0.8, 0.9]}}
  one_step: {run: simulate, end: 0.1, every: 1, vary: {order: [0.6, 0.7, 0.8, 0.9]}}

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
    quantity: the root of that factor
    verdict: differs
    difference: misprint
    one_character: true
    note: A misprint of (-d1 - lambda). The eigenvalue in the next line is right.
  E2: {where: Fig. 1, printed: "E2 = (1, 0, 0)", task: rest, at: E2, value: [x, y, z], formula: [1, 0, 0]}
  theorem-2: {where: Theorem 2, printed: the conditions for E2 hold, task: rest, theorem: Theorem 2}
  stable: {where: Fig. 1, printed: E2 is stable, task: runs, at: E2, stability: stable}
  converges: {where: Fig. 1, printed: converges to E2, task: runs, at: E2, behaviour: converges}
  faster:
    where: Fig. 1
    printed: convergence is faster as the order nears 1
    task: runs
    at: E2
    increases: -distance
    quantity: the distance from E2
  caption:
    where: Fig. 1, caption
    printed: stability of E1
    task: runs
    at: E1
    stability: stable
    verdict: differs
    difference: misprint
    one_character: true
    note: A misprint for E2, which the text has. E1 is a saddle, by the paper's Theorem 1.
  scheme:
    where: Numerical method
    printed: the scheme, with the term -((m + 1) h)^(-alpha) x0/Gamma(1 - alpha), solves system (3)
    task: one_step
    holds: abs(x1/x - 1) < 0.5
    quantity: the relative error in x after one step
    verdict: differs
    difference: misprint
    note: >-
      That term should be added, and multiplied by h^alpha, and the sum should start at j = 1. So
      mended, the first step is within 6% of the solution. As printed, it takes x from 0.5 to about 0
      or below. The limits that the paper reports for Figures 1 and 3 are those of a right scheme.
