format: 1
title: A stored config
paper: A paper
model: model.yaml
settings: {assumed: {end: 100}}
tasks:
  rest: {run: stability}
  runs: {run: simulate, vary: {order: [0.8, 0.9]}}
claims:
  point: {where: Section 1, printed: 3.00, task: rest, at: upper, value: x}
  theorem: {printed: applies, task: rest, theorem: Harvest}
  cycle: {printed: a cycle, task: runs, behaviour: limit cycle, verdict: differs, note: It converges.}
