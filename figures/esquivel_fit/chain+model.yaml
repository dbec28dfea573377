# A model that fodyn has fitted to data.
format: 1
name: tritrophic_holling3
title: Tritrophic chain with Holling type III responses
reference: Esquivel-Navarrete et al. (2024), system (1.1) with i = 3; second case of Example 5.2
description: The fit estimated rho, k1, k2, c1, c2, c3, d, order. Its origin is where t is 0.
equations:
  x: rho*x - k1*x^2*y/(x^2 + a1)
  y: c1*x^2*y/(x^2 + a1) - k2*y^2*z/(y^2 + a2) - c2*y
  z: c3*y^2*z/(y^2 + a2) - d*z
parameters:
  rho: 4.375176200618447
  k1: 19.453280130461522
  k2: 6.055202259003691
  c1: 24.609523246489175
  c2: 4.4926343642036075
  c3: 26.186796249896265
  d: 5.262366540247246
  a1: 5
  a2: 5
order: 0.8840266937171369
initial:
  x: 1
  y: 1
  z: 2
nonnegative: true
step: 0.000390625
end: 10.0
quantities:
  r: c3/d
  P_y: sqrt(a1/(r - 1))
  P1_x: P_y*(sqrt(r) + 1)
  P1_z: P_y*c2*r*(r + sqrt(r) - 2)/(2*k2)
  P1_A0: -c2*d*rho/r^1.5*(r - 1)*(r + sqrt(r) - 2)
  P1_A1: c2*rho/sqrt(r)*(r^1.5/2 - r/2 - sqrt(r) + 1/sqrt(r) - 2/r + 2) + c2*d/r*(r^2 + r^1.5 - 3*r -
    sqrt(r) + 2)
  P1_A2: c2*(r/2 + sqrt(r)/2 - 2 - 1/sqrt(r) + 2/r) - rho/sqrt(r)
  P2_x: P_y*(sqrt(r) - 1)
  P2_z: P_y*c2*r*(r - sqrt(r) - 2)/(2*k2)
  P2_A0: c2*d*rho/r^1.5*(r - 1)*(r - sqrt(r) - 2)
  P2_A1: c2*rho/sqrt(r)*(r^1.5/2 + r/2 - sqrt(r) - 2 + 1/sqrt(r) + 2/r) + c2*d/r*(r - 1)*(r - sqrt(r)
    - 2)
  P2_A2: c2*(r/2 - sqrt(r)/2 - 2 + 1/sqrt(r) + 2/r) + rho/sqrt(r)
equilibria:
  P1: x^2 > a1 and y > 0 and z > 0
  P2: 0 < x^2 <= a1 and y > 0 and z > 0
theorems:
  Theorem 3.2:
    statement: P1 is unstable, and P2 is stable at every order up to 1
    premises:
      on k1: abs(k1/(2*rho*sqrt(r)) - 1) < 1e-9
      on c1: abs(c1/(r*c2) - 1) < 1e-9
      on a2: a1 == a2
      on r: r > 4
    conditions:
      at P1: P1_A0 < 0
      at P2: min(P2_A0, P2_A2, P2_A1*P2_A2 - P2_A0) > 0
    show:
    - P1_x
    - P2_x
    - P_y
    - P1_z
    - P2_z
