title: Leslie-Gower food chain with a Holling type IV response
reference: Mondal (2025), system (9); Example 1 with a0 = 0.35
equations:
  X: a0*X - b0*X^2 - v0*X*Y/(d1 + X^2)
  Y: -a1*Y + v1*X*Y/(d1 + X^2) - v2*Y*Z/(d2 + Y)
  Z: Z*(c3*Z - v3*Z/(d3 + Y))
parameters:
  {a0: 0.35, b0: 0.075, a1: 0.105, d1: 10, d2: 10, d3: 20,
   v0: 1, v1: 2, v2: 0.405, v3: 1, c3: 0.047}
order: 0.85
initial: [1.2, 1.2, 1.2]
nonnegative: true
step: 0.05
end: 5000

equilibria:
  E0: X == 0 and Y == 0 and Z == 0
  E1: X > 0 and Y == 0 and Z == 0
  E2: X > 0 and Y > 0 and Z == 0
  E*: X > 0 and Y > 0 and Z > 0

# The paper's theory is in the units of system (10).
quantities:
  x: b0*X/a0
  y: b0*v0*Y/a0^2
  z: b0*v0*v2*Z/a0^3
  x_star: b0*X_eq/a0
  y_star: b0*v0*Y_eq/a0^2
  z_star: b0*v0*v2*Z_eq/a0^3
  a: b0^2*d1/a0^2
  b: a1/a0
  c: b0*v1/a0^2
  d: d2*v0*b0/a0^2
  p: c3*a0^2/(b0*v0*v2)
  q: v3/v2
  r: d3*v0*b0/a0^2
  s: b0/a0

  # Section 3.1: the Lipschitz constant on the non-negative part of the smallest cube that holds
  # the state.
  M1: max(abs(x), abs(y), abs(z))
  L: >-
    max(1 + 2*M1 + M1*(s + c)/a,
        M1*((s + c)/a + 1/d) + b + M1^2*((s + c)/a^2 + q/r^2),
        M1*(2*p + 1/d + 2*q/r) + M1^2*(1/d^2 + 2*q/r^2))

  # Theorem 2: the region Omega.
  beta: v1/a0
  y_max: beta + beta/(4*b)
  alpha: 1/(b^2*(y_max + r))
  M: 1/(4*(q - (y_max + r)*p))
  V1: x + y/beta
  V2: x + y/beta + alpha*z
  V1_max: 1 + 1/(4*b)
  V2_max: 1 + 1/(4*b) + M/b
  in_Omega: x <= 1 and V1 <= V1_max and V2 <= V2_max

  # Equations (29) and (30): the cubic at E*, and its discriminant.
  J11: 1 - 2*x - (1 - x)*(a - x^2)/(a + x^2)
  J22: y*z/(y + d)^2
  top_loop: p*y*z^2/((y + d)*(y + r))
  A1: -J11 - J22
  A2: J22*J11 + c*x*(1 - x)*(a - x^2)/(a + x^2)^2 + top_loop
  A3: -top_loop*J11
  DF: 18*A1*A2*A3 + (A1*A2)^2 - 4*A3*A1^3 - 4*A2^3 - 27*A3^2

  # Theorem 5, with "4bra" in the denominator of G3 read as 4 b r alpha, as in Example 4.
  G1: 2*s*y_star/(a*(x_star^2 + a)) + s/(2*a^2) - 1
  G2: (c*x_star - b*(x_star^2 + a))/(a*beta*d) + s/(2*a^2) + G3/2
  G3: q/(4*b*r*alpha*(q - p*(y_max + r))) - (x_star^2 + a)/(a*beta*(y_max + d))
  V: >-
    x - x_star - x_star*log(x/x_star)
    + (x_star^2 + a)/(a*beta)*(y - y_star - y_star*log(y/y_star))
    + (y_star + r)*(z - z_star - z_star*log(z/z_star))

theorems:
  Scaling:
    statement: the parameters of system (10)
    show: [a, b, c, d, p, q, r, s]
  Existence:
    statement: E* is positive, and solutions near it are unique
    at: E*
    conditions: {prey: y < a/s, predator: b < c*x/(a + x^2), top: v3 > c3*d3}
    show: [M1, L]
  Theorem 2:
    statement: solutions are bounded and enter Omega, so the system is dissipative
    premises: &bounded {(15): beta + beta/(4*b) + r < q/p}
    show: [beta, alpha, M, V1_max, V2_max]
  Theorem 4:
    statement: E* is stable in cases (i), (ii) and (iv), and unstable in case (iii)
    at: E*
    cases:
      (i): DF > 0 and A1 > 0 and A3 > 0 and A1*A2 > A3
      (ii): DF < 0 and A1 >= 0 and A2 >= 0 and A3 > 0 and order < 2/3
      (iii): DF < 0 and A1 < 0 and A2 < 0 and order > 2/3
      (iv): DF < 0 and A1 > 0 and A2 > 0 and abs(A1*A2/A3 - 1) < 1e-9 and order < 1
    show: [A1, A2, A3, DF]
  Theorem 5:
    statement: E* is globally stable
    at: E*
    premises: *bounded
    conditions: {(i): G1 < 0, (ii): G2 < 0, (iii): G3 < 0}
