format: 1
title: Harvesting
equations: {x: r*x*(1 - x/K) - h}
parameters: {r: 1, K: 4, h: 3/K}
order: {x: 0.9}
initial: [2]
nonnegative: true
step: 0.05
end: 200
equilibria: {upper: x > K/2}
quantities: {yield: r*K/4}
theorems:
  Harvest: {statement: it is stable, at: upper, premises: {p: r > 0}, conditions: {c: h < yield}, show: yield}
