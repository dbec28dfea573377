format: 1
title: Example 2, from chaos to rest as the order falls
description: >-
  The example's text, as extracted, breaks off at the range of c3. The range here is one that shows
  the cascade. The text says nothing of what that sweep shows, so it carries no claim.
based_on: mondal_ex1

settings:
  parameters: {a0: 0.47}

tasks:
  m100: {run: simulate, order: 1}
  # An exponent near 0.001 needs this long to stand clear of its uncertainty.
  m100_long: {run: simulate, order: 1, every: 100, assumed: {end: 100000, transient: 5000}}
  m095: {run: simulate, order: 0.95}
  m075: {run: simulate, order: 0.75}
  c3_m100: &c3 {run: bifurcation, variable: X, order: 1, assumed: {sweep: c3=0.042:0.049:500}}
  c3_m095: {<<: *c3, order: 0.95}
  c3_m075: {<<: *c3, order: 0.75}

figures:
  fig3:
    caption: Figure 3. Time series and phase portraits for a0 = 0.47. (b) and (d) leave out the transient.
    panels:
      - {task: m100, plot: series, times: [0, 3000], stack: true, title: m = 1}
      - {task: m100, plot: phase, transient: false, title: m = 1}
      - {task: m095, plot: series, times: [0, 3000], stack: true, title: m = 0.95}
      - {task: m095, plot: phase, transient: false, title: m = 0.95}
      - {task: m075, plot: series, stack: true, title: m = 0.75}
      - {task: m075, plot: phase, title: m = 0.75}
  c3_sweep:
    caption: The maxima of X against c3 for a0 = 0.47, the sweep that Examples 1 and 2 announce.
    columns: 1
    panels:
      - {task: c3_m100, title: m = 1}
      - {task: c3_m095, title: m = 0.95}
      - {task: c3_m075, title: m = 0.75}

claims:
  chaos: {where: "Fig. 3(a, b), Section 6", printed: chaos at m = 1, task: m100_long, behaviour: chaotic}
  unstable: {where: "Fig. 3(c, d)", printed: unstable behaviour at m = 0.95, task: m095, behaviour: oscillates}
  converges: {where: "Fig. 3(e, f)", printed: stable at m = 0.75, task: m075, at: E*, behaviour: converges}
