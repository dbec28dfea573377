title: Tritrophic chain with Holling type II responses
reference: Esquivel-Navarrete et al. (2024), system (1.1) with i = 2; Example 5.1
equations:
  x: rho*x - k1*x*y/(x + a1)
  y: c1*x*y/(x + a1) - k2*y*z/(y + a2) - c2*y
  z: c3*y*z/(y + a2) - d*z
parameters: {rho: 1, k1: 2, k2: 2, c1: 2, c2: 1, c3: 2.5, d: 2, a1: 1, a2: 5}
initial: [16, 8, 5]
nonnegative: true
step: 0.001
end: 0.5

equilibria:
  P: x > 0 and y > 0 and z > 0

quantities:
  P_x: (k1*a2*d - rho*a1*(c3 - d))/(rho*(c3 - d))
  P_y: a2*d/(c3 - d)
  P_z: c3*((c1 - c2)*k1*a2*d - rho*a1*c1*(c3 - d))/(d*k1*k2*(c3 - d))
  A0: -a2*d^3*k2*rho^2*P_x*P_z/(c3^2*k1*P_y^3)

theorems:
  Theorem 3.1:
    statement: P is the only positive equilibrium, and is unstable
    premises:
      1: order == 1
      2: c3 > d
      3: a2*d*k1 > a1*rho*(c3 - d)
      4: (c1 - c2)*a2*d*k1 > a1*c1*rho*(c3 - d)
    conditions: {of Routh: A0 < 0}
    show: [P_x, P_y, P_z]
