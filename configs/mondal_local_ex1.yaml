format: 1
title: Example 1, the route to chaos, and the dissipativity theorem
paper: >-
  S. Mondal, Local stability of a fractional order Leslie-Gower type model with Holling type IV
  functional response on intermediate predator
based_on: mondal_ex1    # "All the parameters are taken from Mondal"

tasks:
  m100: &diagram {run: bifurcation, sweep: a0=0.25:0.5:500, variable: X, order: 1}
  m095: {<<: *diagram, order: 0.95}
  m075: {<<: *diagram, order: 0.75}
  # Theorem 1, at the values of a0 in Examples 2 and 3.
  runs: {run: simulate, assumed: {vary: {a0: [0.27, 0.35], order: [0.85, 1]}}}
  # Alone, the predator follows D^m Y = -a1 Y, so Y = E_m(-a1 t^m).
  decay: {run: simulate, assumed: {initial: [0, 1, 0], order: 0.85, end: 100, transient: 0}}

figures:
  fig1:
    caption: Figure 1. The maxima of X against a0, at three orders.
    columns: 1
    panels:
      - {task: m100, title: m = 1}
      - {task: m095, title: m = 0.95}
      - {task: m075, title: m = 0.75}

claims:
  period-doubling:
    where: Example 1, Fig. 1(a)
    printed: chaos through period doubling at m = 1
    task: m100
    passes: [period-1, period-2, period-4, chaotic]
  fading: {where: "Example 1, Fig. 1(b)", printed: the bifurcation fades at m = 0.95, task: m095, only: [converges, limit cycle]}
  gone: {where: "Example 1, Fig. 1(c)", printed: the bifurcation disappears at m = 0.75, task: m075, only: converges}

  limit-x: {where: "Theorem 1, step (i-a)", printed: lim sup x <= 1, task: runs, eventually: x <= 1}
  limit-V1: {where: "Theorem 1, step (i-b)", printed: lim sup V1 <= 1 + 1/(4b), task: runs, eventually: V1 <= V1_max}
  limit-V2:
    where: Theorem 1, step (i-c)
    printed: lim sup V2 <= 1 + 1/(4b) + M/b
    task: runs
    given: beta + beta/(4*b) + r < q/p
    eventually: V2 <= V2_max
    verdict: inconclusive
    note: This limit needs (6). Without it M is negative, and the bound lies below the runs.
  dissipative:
    where: Section 5
    printed: Theorem 1 has shown that all solutions are bounded in a specific domain
    task: runs
    theorem: Theorem 2
    verdict: differs
    note: >-
      Condition (6), which is (15) of the earlier paper, fails in the examples and wherever E*
      exists. The runs are bounded, but not by this theorem.
  bounded: {where: Section 5, printed: solutions are bounded above, task: runs, behaviour: bounded}
  exponential:
    where: Proof of Theorem 1
    printed: E_m(-b t^m) = exp(-b t^m)
    task: decay
    holds: abs(Y/exp(-a1*t^order) - 1) < 0.01
    verdict: differs
    note: >-
      That holds only at m = 1. Below it the decay is a power law. It still tends to 0, which is
      all that the limits need.
