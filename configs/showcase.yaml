format: 1
title: How much memory stabilises the food chain
description: The analyses that go beyond the papers, on Mondal's Leslie-Gower chain.
model: leslie_gower
order_symbol: m

settings: {step: 0.05, end: 10000}

tasks:
  stability:
    {run: map, kind: stability, at: E*, sweep: [a0=0.2:0.5:100, order=0.75:1:100]}
  regimes:
    {run: map, kind: regime, sweep: [a0=0.2:0.5:61, order=0.75:1:51]}
  diagram: {run: bifurcation, order: 1, sweep: a0=0.25:0.5:500, transient: 5000}
  branches: {run: branches, order: 1, sweep: a0=0.25:0.5:100}
  exponents: {run: lyapunov, parameters: {a0: 0.47}, sweep: order=0.95:1:101, count: 1, end: 20000}
  chaos: {run: lyapunov, parameters: {a0: 0.47}, order: 0.99, end: 40000}
  unequal: {run: stability, parameters: {a0: 0.35}, order: [0.993, 0.871, 0.9]}
  checked: {run: simulate, parameters: {a0: 0.35}, order: 0.85, method: trapezoid, check: true, every: 10}

figures:
  memory:
    caption: >-
      Where E* is stable; what runs do; the maxima of X at order 1 with the equilibria over them;
      and the largest Lyapunov exponent, with full memory, as the order rises.
    panels:
      - {task: stability, title: Stability of E*}
      - {task: regimes, title: Simulated regime}
      - {task: [diagram, branches], ylim: [2, 7], title: m = 1}
      - {task: exponents, title: a0 = 0.47}
  details:
    caption: The spectrum converging at order 0.99, and the roots that decide with unequal orders.
    panels:
      - {task: chaos, title: "a0 = 0.47, m = 0.99"}
      - {task: unequal, title: "Orders 0.993, 0.871, 0.9"}
