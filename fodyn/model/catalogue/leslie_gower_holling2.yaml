title: Leslie-Gower food chain with Holling type II responses
reference: Alidousti and Ghahfarokhi (2018), as system (1) of Mondal, Local stability
description: The source gives no values, so all defaults are chosen.
equations:
  X: X - epsilon/delta*X^2 - v0*X*Y/(delta*(d0 + X))
  Y: -g/delta*Y + v1*X*Y/(delta*(d1 + X)) - v2*Y*Z/(delta*(d2 + Y))
  Z: f/delta*Z^2 - v3*Z^2/(delta*(d3 + Y))
parameters:
  {delta: 2, epsilon: 0.06, g: 1, f: 0.027, v0: 1, v1: 2, v2: 0.405, v3: 1,
   d0: 10, d1: 10, d2: 10, d3: 20}
order: 0.9
initial: [20, 15, 10]
nonnegative: true
step: 0.05
end: 2000
