# A model that fodyn has fitted to data.
format: 1
name: two_compartments
description: The fit estimated k, k12, k21, initial.c. Its origin is where hours is 0.
equations:
  c: -k*c - k12*c + k21*p
  p: k12*c - k21*p
parameters:
  k: 0.7016479606133276
  k12: 0.4192038000651557
  k21: 0.13795737043190634
order: 1.0
initial:
  c: 2.851664204195254
  p: 0
step: 0.015625
end: 8.0
