# A model that fodyn has fitted to data.
format: 1
name: two_compartments
description: The fit estimated k, k12, k21, initial.c. Its origin is where hours is 0.
equations:
  c: -k*c - k12*c + k21*p
  p: k12*c - k21*p
parameters:
  k: 1.355168337308065
  k12: 1.0851628912077569
  k21: 0.3235884394438509
order: 1.0
initial:
  c: 3.604900875362401
  p: 0
step: 0.015625
end: 8.0
