title: Hastings-Powell food chain with alternative food, with dimensions
reference: Huda, Trisilowati and Suryanto, system (2)
description: The source gives no values for this form, so all defaults are chosen.
equations:
  X: R0*X*(1 - X/K0) - C1*A1*X*Y/(B1 + X)
  Y: A1*X*Y/(B1 + X) - A*A2*Y*Z/(B2 + Y) - D1*Y
  Z: C2*A2*Z*(A*Y/(B2 + Y) + (1 - A)) - D2*Z
parameters:
  {R0: 1, K0: 2, C1: 2, C2: 0.5, A1: 1.2, A2: 0.1, B1: 0.8, B2: 0.5, D1: 0.6, D2: 0.02, A: 0.9}
order: 0.9
initial: [2, 0.5, 0.75]
nonnegative: true
step: 0.1
end: 5000
