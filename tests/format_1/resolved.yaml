format: 1
versions:
  fodyn: 0.1.0
  python: 3.11.7
  numpy: 2.4.6
  scipy: 1.17.1
  sympy: 1.14.0
  llvmlite: 0.50.0
  matplotlib: 3.11.2
title: A stored config
paper: A paper
order_symbol: q
model:
  format: 1
  title: Harvesting
  equations:
    x: r*x*(1 - x/K) - h
  parameters:
    r: 1
    K: 4
    h: 3/K
  order:
    x: 0.9
  initial:
  - 2
  nonnegative: true
  step: 0.05
  end: 200
  equilibria:
    upper: x > K/2
  quantities:
    yield: r*K/4
  theorems:
    Harvest:
      statement: it is stable
      at: upper
      premises:
        p: r > 0
      conditions:
        c: h < yield
      show: yield
tasks:
  rest:
    run: stability
    label: rest
    parameters:
      r: 1
      K: 4
      h: 3/K
    order: 0.9
    initial:
    - 2.0
  runs:
    run: simulate
    label: runs
    parameters:
      r: 1
      K: 4
      h: 3/K
    order: 0.9
    initial:
    - 2.0
    method: pece
    step: 0.05
    vary:
      order:
      - 0.8
      - 0.9
    assumed:
      end: 100.0
claims:
  point:
    where: Section 1
    printed: 3.00
    task: rest
    at: upper
    value: x
  theorem:
    printed: applies
    task: rest
    theorem: Harvest
  cycle:
    printed: a cycle
    task: runs
    behaviour: limit cycle
    verdict: differs
    note: It converges.
