title: Lotka-Volterra predator and prey
description: All defaults are chosen. At order 1 every orbit is closed; any memory damps them.
equations:
  x: alpha*x - beta*x*y
  y: delta*x*y - gamma*y
parameters: {alpha: 1, beta: 0.5, gamma: 0.75, delta: 0.25}
order: 0.95
initial: [4, 1]
nonnegative: true

equilibria:
  coexistence: x > 0 and y > 0
