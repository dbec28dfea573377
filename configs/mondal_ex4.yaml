format: 1
title: Example 4, global stability, and the theory of Sections 2 to 4
based_on: mondal_ex1

settings:
  parameters: {a0: 0.47, b0: 0.25}

quantities:
  # The largest column sum of the Jacobian (28): the least Lipschitz constant at a state.
  slope: >-
    max(abs(1 - 2*x - s*y*(a - x^2)/(a + x^2)^2) + abs(c*y*(a - x^2)/(a + x^2)^2),
        s*x/(a + x^2) + abs(c*x/(a + x^2) - b - d*z/(d + y)^2) + q*z^2/(r + y)^2,
        y/(d + y) + abs(2*z*(p - q/(y + r))))

tasks:
  rest: {run: stability, order: 0.85}
  m065: &starts
    run: simulate
    order: 0.65
    vary:
      initial:
        [[1.2, 1.2, 1.2], [5.1, 2.1, 3], [3, 1, 5], [2, 5, 3.5],
         [3, 1, 2], [2.5, 5, 4], [1.5, 5.5, 2], [4.5, 5.5, 5]]
  m075: {<<: *starts, order: 0.75}
  m085: {<<: *starts, order: 0.85}
  m100: {<<: *starts, order: 1}
  # The first moments of the same runs, with every step kept.
  early: {<<: *starts, order: 0.85, every: 1, assumed: {end: 200, transient: 0}}

figures:
  fig6:
    caption: Figure 6. Eight starting points, at four orders.
    panels:
      - {task: m065, plot: phase, at: E*, title: m = 0.65}
      - {task: m075, plot: phase, at: E*, title: m = 0.75}
      - {task: m085, plot: phase, at: E*, title: m = 0.85}
      - {task: m100, plot: phase, at: E*, title: m = 1}
  lyapunov_function:
    caption: The Lyapunov function V of Theorem 5 along the runs of Figure 6.
    panels:
      - {task: m065, show: V, at: E*, log: true, title: m = 0.65}
      - {task: m075, show: V, at: E*, log: true, title: m = 0.75}
      - {task: m085, show: V, at: E*, log: true, title: m = 0.85}
      - {task: m100, show: V, at: E*, log: true, times: [0, 700], title: m = 1}

claims:
  margin-prey: {<<: &example {where: Example 4, task: rest, at: E*}, printed: -3.8744, value: y - a/s}
  margin-predator: {<<: *example, printed: -0.2884, value: b - c*x/(a + x^2)}
  margin-top: {<<: *example, printed: 0.06, value: v3 - c3*d3}
  equilibrium: {<<: *example, printed: [1.4589, 1.2766, 3.7751], value: [X, Y, Z]}
  conditions: {<<: *example, printed: [-0.8084, -0.0906, -0.2623], value: [G1, G2, G3]}
  alpha: {<<: *example, printed: 0.6330, value: alpha}
  alpha-formula:
    <<: *example
    printed: alpha = 1/(b^2 (c + c/(4b) + r))
    value: alpha
    formula: 1/(b^2*(c + c/(4*b) + r))
    verdict: differs
    note: A misprint of c for beta. The printed 0.6330 is the value with beta, as in Theorem 5.
  condition-formula:
    <<: *example
    where: Theorem 5 (iii)
    printed: 4 b r a in the first denominator
    value: G3
    formula: q/(4*b*r*a*(q - p*(y_max + r))) - (x^2 + a)/(a*beta*(y_max + d))
    verdict: differs
    note: A misprint of a for alpha, in (ii) as well. Example 4 has alpha, and its numbers match.
  theorem-5:
    where: Example 4
    printed: Theorem 5 shows that E* is globally stable
    task: rest
    theorem: Theorem 5
    verdict: differs
    note: >-
      Conditions (i) to (iii) hold, but the proof also uses (15). That needs y* > beta + beta/(4b),
      while the equations at E* give y* < beta/(4b), so it cannot hold where E* exists. The eight
      runs do approach E*.
  converges-065: &converges {where: Fig. 6(a), printed: all starts converge to E*, task: m065, at: E*, behaviour: converges}
  converges-075: {<<: *converges, where: Fig. 6(b), task: m075}
  converges-085: {<<: *converges, where: Fig. 6(c), task: m085}
  converges-100: {<<: *converges, where: Fig. 6(d), task: m100}
  lyapunov-function:
    where: Theorem 5
    printed: D^m V <= 0, so V never exceeds its first value
    task: early
    at: E*
    below_start: V
    verdict: differs
    note: >-
      From some of the eight starts, V rises before it falls. The proof bounds y and z by Omega,
      which is not established. V does tend to 0 in every run.

  time-scale:
    where: Section 2
    printed: T = t/a0 turns system (9) into (10)
    task: rest
    at: E0
    value: jacobian_1_1^(1/order)   # the prey's rate of escape from E0, which is 1 in (10)
    formula: a0
    verdict: differs
    note: Below order 1, time scales by a0^(1/m). Equilibria and orbits are not affected.
  lipschitz: {where: Section 3.1, printed: L is a Lipschitz constant, task: early, always: slope <= L}
  nonnegative: {where: Theorem 1, printed: solutions stay non-negative, task: early, always: "min(X, Y, Z) >= 0"}
  bounded: {where: Theorem 2, printed: solutions are bounded, task: m085, behaviour: bounded}
  omega:
    where: Theorem 2
    printed: solutions ultimately enter Omega, provided (15)
    task: m085
    given: beta + beta/(4*b) + r < q/p
    eventually: in_Omega
    verdict: inconclusive
    note: Condition (15) fails here, as in every example. M is then negative, and Omega excludes E*.

  E0: {where: Section 4, printed: E0 is unstable, task: rest, at: E0, stability: unstable}
  E1:
    where: Section 4
    printed: E1 = (1, 0, 0), with the eigenvalue (c - b - ab)/(1 + a)
    task: rest
    at: E1
    value: [x, jacobian_2_2/a0]
    formula: [1, (c - b - a*b)/(1 + a)]
  E2:
    where: Section 4, (23)
    printed: E2 has x = c/(2b), and exists provided that c^2 = 4ab^2
    task: rest
    at: E2
    value: x
    formula: c/(2*b)
    verdict: differs
    note: >-
      E2 needs only a root of b x^2 - c x + ab below 1. It exists in all four examples, though (23),
      the case of a double root, holds in none.
  interior:
    <<: *example
    where: (24), (25), (27)
    printed: the closed forms of E*
    value: [y, s*y, z]
    formula: [q/p - r, (1 - x)*(a + x^2), (c*x/(a + x^2) - b)*(y + d)]
  unique: {<<: *example, where: Section 4, printed: E* is unique, holds: matches == 1}
  cubic:
    <<: *example
    where: (30)
    printed: the closed forms of A1, A2, A3 and D(F)
    value: [coefficient_1/a0, coefficient_2/a0^2, coefficient_3/a0^3, discriminant/a0^6]
    formula: [A1, A2, A3, DF]
