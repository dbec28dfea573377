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
