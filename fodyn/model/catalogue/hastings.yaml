title: Hastings-Powell food chain with alternative food
reference: Huda, Trisilowati and Suryanto, system (3); Figure 2
equations:
  x: x*(1 - x) - a1*x*y/(1 + b1*x)
  y: a1*x*y/(1 + b1*x) - a2*A*z*y/(1 + b2*y) - d1*y
  z: a2*A*z*y/(1 + b2*y) + (1 - A)*a2*c*z - d2*z
parameters: {a1: 5, a2: 0.9, b1: 3, b2: 2.5, d1: 0.6, d2: 0.3, c: 0.45, A: 0.6}
order: 0.9
initial: [1, 0.8, 0.5]
nonnegative: true
step: 0.1
end: 2000

equilibria:
  E1: x == 0 and y == 0 and z == 0
  E2: x > 0 and y == 0 and z == 0
  E3: x > 0 and y > 0 and z == 0
  E4: x > 0 and y > 0 and z > 0

# The paper's closed forms, with the misprints in z_hat, a23, K3 and DP put right.
quantities:
  loss: d2 - a2*c*(1 - A)       # the top predator's death rate, net of the alternative food
  x_bar: d1/(a1 - b1*d1)
  y_bar: (a1 - (b1 + 1)*d1)/(a1 - b1*d1)^2
  x_hat: >-
    (-(1 - b1) + sqrt((1 - b1)^2 - 4*b1*((a1 + b2)*loss - a2*A)/(a2*A - loss*b2)))/(2*b1)
  y_hat: loss/(a2*A - loss*b2)
  z_hat: (a1*x_hat/(1 + b1*x_hat) - d1)/(a2*A - loss*b2)

  # Equation (4): the Jacobian.
  a11: 1 - 2*x - a1*y/(1 + b1*x)^2
  a12: -a1*x/(1 + b1*x)
  a21: a1*y/(1 + b1*x)^2
  a22: a1*x/(1 + b1*x) - a2*A*z/(1 + b2*y)^2 - d1
  a23: -a2*A*y/(1 + b2*y)
  a32: a2*A*z/(1 + b2*y)^2
  a33: a2*A*y/(1 + b2*y) - loss

  omega1: a11 + a22
  omega2: a11*a22 - a12*a21
  psi: omega1^2 - 4*omega2

  K1: -(a11 + a22 + a33)
  K2: a22*a33 + a11*a33 + a11*a22 - a32*a23 - a21*a12
  K3: a32*a23*a11 + a12*a21*a33 - a11*a22*a33
  DP: 18*K1*K2*K3 + (K1*K2)^2 - 4*K3*K1^3 - 4*K2^3 - 27*K3^2

theorems:
  Theorem 1:
    statement: E1 is a saddle
    at: E1
    conditions: {growing: a11 > 0, shrinking: a22 < 0}
  Theorem 2:
    statement: E2 is stable
    at: E2
    conditions: {predator: a1/(1 + b1) < d1, top: c*a2*(1 - A) < d2}
  E3 cases:
    statement: E3 is stable. Case 3 is the angle test on the complex pair
    at: E3
    conditions: {top: a33 < 0}
    cases:
      1: abs(psi) < 1e-9*omega1^2 and omega1 < 0
      2: psi > 0 and omega1 < 0 and omega2 > 0
      3: psi < 0 and omega1 < 2*sqrt(abs(omega2))*cos(order*pi/2)
    show: [x_bar, y_bar, omega1, omega2, psi]
  Proposition:
    statement: E4 is stable
    at: E4
    cases:
      1: DP > 0 and K1 > 0 and K3 > 0 and K1*K2 > K3
      2: DP < 0 and K1 >= 0 and K2 >= 0 and K3 > 0 and order < 2/3
      3: DP < 0 and K1 > 0 and K2 > 0 and abs(K1*K2/K3 - 1) < 1e-9 and order < 1
    show: [x_hat, y_hat, z_hat, K1, K2, K3, DP]
