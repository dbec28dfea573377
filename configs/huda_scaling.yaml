format: 1
title: The scaling from system (2) to system (3)
paper: >-
  M. N. Huda, Trisilowati and A. Suryanto, Dynamical analysis of fractional-order Hastings-Powell
  food chain model with alternative food
read_as: text extracted from the PDF
model: hastings_powell_food

settings:
  assumed:
    parameters:
      {R0: 1.5, K0: 2, C1: 2.2, C2: 0.6, A1: 1.8, A2: 0.15, B1: 0.8, B2: 0.5, D1: 0.9, D2: 0.03, A: 0.93}

equilibria:
  E1: X == 0 and Y == 0 and Z == 0
  E4: X > 0 and Y > 0 and Z > 0

quantities:
  x: X/K0
  y: C1*Y/K0
  a1: A1*K0/(R0*B1)
  a2: A2*K0*C2/(B2*R0*C1)
  b1: K0/B1
  b2: K0/(B2*C1)
  c: C1*B2/K0
  d1: D1/R0
  d2: D2/R0
  # The z at which the second equation of (3) is at rest.
  z: (a1*x/(1 + b1*x) - d1)*(1 + b2*y)/(a2*A)

tasks:
  rest: {run: stability, assumed: {order: 0.9}}

claims:
  x-y:
    <<: &E4 {where: Scaling, task: rest, at: E4}
    printed: the scaled x and y are at rest in the first and third equations of (3)
    value: [1 - x, d2]
    formula: [a1*y/(1 + b1*x), a2*A*y/(1 + b2*y) + (1 - A)*a2*c]
  z:
    <<: *E4
    printed: z = C2 Z/(C2 K0)
    value: z
    formula: C2*Z/(C2*K0)
    verdict: differs
    difference: misprint
    one_character: true
    note: A misprint of C1 Z/(C2 K0).
  time-scale:
    where: Scaling
    printed: t = R0 T turns system (2) into (3)
    task: rest
    at: E1
    value: jacobian_1_1^(1/order)   # the prey's rate of escape from E1, which is 1 in (3)
    formula: R0
    quantity: t/T
    verdict: differs
    difference: misprint
    note: >-
      Below order 1 it should read t = R0^(1/alpha) T. System (3), its equilibria and its orbits
      stand.
