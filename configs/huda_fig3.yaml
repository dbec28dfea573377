format: 1
title: Figure 3, alternative food and the top predator
based_on: huda_fig1

settings:
  parameters: {a1: 3, a2: 0.1, b1: 2.5, b2: 2, d1: 0.6, d2: 0.02, c: 0.45}
  initial: [1, 0.5, 1.5]
  order: 0.65
  step: 0.2

tasks:
  A100: {run: stability, parameters: {A: 1}}
  A090: {run: stability, parameters: {A: 0.9}}
  A080: {run: stability, parameters: {A: 0.8}}
  runs: {run: simulate, vary: {A: [1, 0.9, 0.8]}, assumed: {end: 20000}}
  A0: {run: simulate, parameters: {A: 0}, variable: z, assumed: {end: 3000}}
  # The A at which K1 K2 = K3. The figure's own values meet cases 1 and 2 of the proposition.
  imaginary_roots: {run: stability, assumed: {parameters: {A: 0.752420901253065}}}

figures:
  fig3:
    caption: Figure 3. The approach to E4 at order 0.65. It follows a power law, and is slow.
    panels:
      - {task: runs, show: x}
      - {task: runs, show: y}
      - {task: runs, show: z}
      - {task: runs, plot: phase, at: E4}
  only_alternative_food:
    caption: The run for A = 0, which the paper describes and does not show.
    panels:
      - {task: A0, show: [x, y], title: A = 0}
      - {task: A0, show: z, log: true, title: A = 0}

claims:
  E4-A100: {<<: &point {where: Fig. 3, at: E4, value: [x, y, z]}, printed: [0.6, 0.333, 2], task: A100}
  E4-A090: {<<: *point, printed: [0.71, 0.26, 2.89], task: A090}
  E4-A080: {<<: *point, printed: [0.812, 0.189, 3.518], task: A080}
  stable: {<<: &runs {where: Fig. 3, task: runs, at: E4}, printed: E4 is stable, stability: stable}
  converges: {<<: *runs, printed: converges to E4, behaviour: converges}
  food-helps:
    <<: *runs
    printed: alternative food raises the top predator
    increases: z_eq
    quantity: z at E4
  proposition: {where: Proposition, printed: a case holds for E4, task: runs, theorem: Proposition}
  third-case:
    where: Proposition, case 3
    printed: E4 is stable for all alpha < 1
    task: imaginary_roots
    at: E4
    given: DP < 0 and K1 > 0 and K2 > 0 and abs(K1*K2/K3 - 1) < 1e-9
    holds: critical_order >= 1
    quantity: the critical order
  unbounded: {where: After Fig. 3, printed: z grows without bound at A = 0, task: A0, behaviour: unbounded}

  x-y-hat:
    <<: &E4 {where: Equilibria, task: A080, at: E4}
    printed: the closed forms of x and y at E4
    value: [x, y]
    formula: [x_hat, y_hat]
  z-hat:
    <<: *E4
    printed: the closed form of z at E4
    value: z
    formula: (a1*x/(1 + b1*x) - d1)/(a2*A - (a2*c*(1 - A) + d2)*b2)
    verdict: differs
    difference: misprint
    one_character: true
    note: A minus sign is missing before a2 c (1 - A). The formula for y has it.
  a23:
    <<: *E4
    where: (4)
    printed: a23 = a2 A y/(1 + b2 x)
    value: jacobian_2_3
    formula: a2*A*y/(1 + b2*x)
    quantity: a23
    verdict: differs
    difference: misprint
    one_character: true
    note: The minus sign is missing, and x stands for y, each a single character. The matrix at E4 has it right.
  K1-K2:
    <<: *E4
    where: Stability of E4
    printed: K1 and K2
    value: [coefficient_1, coefficient_2]
    formula: [K1, K2]
    quantity: (K1, K2)
  K3:
    <<: *E4
    where: Stability of E4
    printed: K3 = a32 a23 a11 + a12 a23 a32 + a11 a22 a33
    value: coefficient_3
    formula: a32*a23*a11 + a12*a23*a32 + a11*a22*a33
    quantity: K3
    verdict: differs
    difference: misprint
    note: Minus the determinant is a32 a23 a11 + a12 a21 a33 - a11 a22 a33.
  discriminant:
    <<: *E4
    where: Stability of E4
    printed: D(P), with the term -4 K3 K1^2
    value: discriminant
    formula: 18*K1*K2*K3 + (K1*K2)^2 - 4*K3*K1^2 - 4*K2^3 - 27*K3^2
    quantity: D(P)
    verdict: differs
    difference: misprint
    one_character: true
    note: A misprint of K1^3. The determinant printed above it is right.
  c-and-b2:
    where: Scaling, and Figs. 1 to 3
    printed: c = C1 B2/K0 and b2 = K0/(B2 C1)
    task: A090
    value: c
    formula: 1/b2
    verdict: differs
    difference: misprint
    note: >-
      By these definitions c is 1/b2, but the figures take c = 0.45 with b2 = 2 or 2.5. The runs are
      right for system (3), and each is also a run with c = 1/b2 and a slightly different d2.
