title: Hastings-Powell food chain, with dimensions
reference: Huda, Trisilowati and Suryanto, system (1)
description: The source gives no values for this form, so all defaults are chosen.
equations:
  X: R0*X*(1 - X/K0) - C1*A1*X*Y/(B1 + X)
  Y: A1*X*Y/(B1 + X) - A2*Y*Z/(B2 + Y) - D1*Y
  Z: C2*A2*Y*Z/(B2 + Y) - D2*Z
parameters: {R0: 1, K0: 1, C1: 1, C2: 1, A1: 5/3, A2: 0.05, B1: 1/3, B2: 0.5, D1: 0.4, D2: 0.01}
order: 0.98
initial: [0.8, 0.2, 8]
nonnegative: true
step: 0.05
end: 10000
