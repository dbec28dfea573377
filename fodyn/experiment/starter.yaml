# A fodyn experiment. Run it with `fodyn run` and this file's name, then make it your own.
format: 1
title: A predator and its prey, with memory
paper: Your name (year), The title of the paper

# A built-in name (see `fodyn models`), the path of a model file, or the model itself.
model:
  equations:                    # D^order x = ..., one line for each variable
    x: x*(1 - x/K) - a*x*y/(1 + x)
    y: a*x*y/(1 + x) - d*y
  parameters: {K: 4, a: 2, d: 1}
  initial: {x: 2, y: 1}
  nonnegative: true             # populations: only equilibria >= 0 count

# Names for equilibria, so that figures and claims can point at them.
equilibria:
  coexistence: x > 0 and y > 0

# Settings for every task. Put what the paper leaves out under `assumed`.
settings:
  step: 0.02
  assumed: {end: 400}

# Each task is a command, and takes that command's options.
tasks:
  rest: {run: stability, order: 0.9}
  with_memory: {run: simulate, order: 0.9}
  without_memory: {run: simulate, order: 1}
  by_order: {run: bifurcation, sweep: order=0.85:1:100}

figures:
  overview:
    caption: Memory damps the cycle.
    panels:
      - {task: with_memory, plot: series, times: [0, 100], title: q = 0.9}
      - {task: without_memory, plot: phase, title: q = 1}
      - {task: rest, plot: eigenvalues}
      - {task: by_order}

# What the paper prints, and how to compute it.
claims:
  equilibrium: {where: Section 2, printed: [1.000, 0.750], task: rest, at: coexistence, value: [x, y]}
  damped: {printed: converges at order 0.9, task: with_memory, at: coexistence, behaviour: converges}
  cycle: {printed: a limit cycle at order 1, task: without_memory, behaviour: limit cycle}
