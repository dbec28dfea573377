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
