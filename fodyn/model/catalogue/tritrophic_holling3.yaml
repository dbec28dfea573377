title: Tritrophic chain with Holling type III responses
reference: Esquivel-Navarrete et al. (2024), system (1.1) with i = 3; second case of Example 5.2
equations:
  x: rho*x - k1*x^2*y/(x^2 + a1)
  y: c1*x^2*y/(x^2 + a1) - k2*y^2*z/(y^2 + a2) - c2*y
  z: c3*y^2*z/(y^2 + a2) - d*z
parameters: {rho: 5, k1: 10*sqrt(5), k2: 5, c1: 25, c2: 5, c3: 25, d: 5, a1: 5, a2: 5}
initial: [1, 1, 2]
nonnegative: true
step: 0.001
end: 10

# The two positive equilibria have x on either side of sqrt(a1).
equilibria:
  P1: x^2 > a1 and y > 0 and z > 0
  P2: 0 < x^2 <= a1 and y > 0 and z > 0

# A0, A1 and A2 are the coefficients of the characteristic polynomial (3.5), lowest power first.
quantities:
  r: c3/d
  P_y: sqrt(a1/(r - 1))
  P1_x: P_y*(sqrt(r) + 1)
  P1_z: P_y*c2*r*(r + sqrt(r) - 2)/(2*k2)
  P1_A0: -c2*d*rho/r^1.5*(r - 1)*(r + sqrt(r) - 2)
  P1_A1: >-
    c2*rho/sqrt(r)*(r^1.5/2 - r/2 - sqrt(r) + 1/sqrt(r) - 2/r + 2)
    + c2*d/r*(r^2 + r^1.5 - 3*r - sqrt(r) + 2)
  P1_A2: c2*(r/2 + sqrt(r)/2 - 2 - 1/sqrt(r) + 2/r) - rho/sqrt(r)
  P2_x: P_y*(sqrt(r) - 1)
  P2_z: P_y*c2*r*(r - sqrt(r) - 2)/(2*k2)
  P2_A0: c2*d*rho/r^1.5*(r - 1)*(r - sqrt(r) - 2)
  P2_A1: >-
    c2*rho/sqrt(r)*(r^1.5/2 + r/2 - sqrt(r) - 2 + 1/sqrt(r) + 2/r)
    + c2*d/r*(r - 1)*(r - sqrt(r) - 2)
  P2_A2: c2*(r/2 - sqrt(r)/2 - 2 + 1/sqrt(r) + 2/r) + rho/sqrt(r)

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
    show: [P1_x, P2_x, P_y, P1_z, P2_z]
