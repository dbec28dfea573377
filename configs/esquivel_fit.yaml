format: 1
title: Estimating a Holling type III chain from simulated data
description: >-
  Esquivel-Navarrete et al. (2024) end by proposing Bayesian estimation of their model's
  parameters. This carries that out. The data are simulated, and no measurements: the second case
  of their Example 5.2 at order 0.9, each value times exp(0.05 e), with e standard normal from
  NumPy's default generator and seed 0. The start and the half-saturation constants are taken as
  known. The claims are this study's own.
model: tritrophic_holling3
order_symbol: alpha

tasks:
  chain:
    run: fit
    estimate: {rho: "0:20", k1: "0:100", k2: "0:20", c1: "0:100", c2: "0:20", c3: "0:100", d: "0:20", order: "0.5:1"}
    noise: lognormal
    posterior: true
    data_notes: The data are simulated.
    data: |
      t,x,y,z
      0,1.006,0.9934,2.065
      0.1,1.223,0.8113,1.651
      0.2,1.499,0.94,1.281
      0.3,1.374,1.036,1.233
      0.4,1.24,1.202,1.238
      0.5,1.258,1.204,1.468
      0.6,1.297,1.242,1.607
      0.7,1.373,1.086,1.68
      0.8,1.371,1.106,1.571
      0.9,1.272,1.084,1.629
      1,1.271,1.115,1.604
      1.1,1.369,1.151,1.673
      1.2,1.285,1.132,1.743
      1.3,1.429,1.064,1.836
      1.4,1.422,1.173,1.742
      1.5,1.313,1.212,1.909
      1.6,1.463,1.204,1.774
      1.7,1.26,1.128,1.814
      1.8,1.256,1.151,1.809
      1.9,1.388,1.064,1.727
      2,1.313,1.064,1.962
      2.1,1.31,1.146,1.787
      2.2,1.456,1.203,1.88
      2.3,1.206,1.129,1.896
      2.4,1.417,1.092,2.019
      2.5,1.262,1.089,1.942
      2.6,1.353,1.244,1.881
      2.7,1.309,1.104,1.773
      2.8,1.268,1.161,1.937
      2.9,1.443,1.083,2.056
      3,1.335,1.217,1.857

figures:
  fit:
    caption: The simulated data, the fit and its refit at order 1, and what each leaves over.
    panels: [{task: chain, title: Simulated data}, {task: chain, plot: residuals}]
  profiles:
    caption: The profile likelihoods.
    panels: [{task: chain, plot: profiles}]
  posterior:
    caption: The posterior of the rates and the order, whose priors are uniform between the bounds.
    panels: [{task: chain, plot: corner, show: [rho, k1, k2, c1, c2, c3, d, order]}]

claims:
  memory: {printed: the data show memory, task: chain, memory: true}
  order: {printed: the interval of the order has the true 0.9, task: chain, holds: lower_order < 0.9 and 0.9 < upper_order}
  growth: {printed: the posterior interval of rho has the true 5, task: chain, holds: posterior_lower_rho < 5 and 5 < posterior_upper_rho}
  premise: {printed: "r = c3/d is above 4, as Theorem 3.2 needs", task: chain, holds: r > 4}
