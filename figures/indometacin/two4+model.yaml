# A model that fodyn has fitted to data.
format: 1
name: two_compartments
description: The fit estimated k, k12, k21, initial.c. Its origin is where hours is 0.
equations:
  c: -k*c - k12*c + k21*p
  p: k12*c - k21*p
parameters:
  k: 0.5514283541580993
  k12: 0.47810222161272464
  k21: 0.09056272250620097
order: 1.0
initial:
  c: 2.2979737388910335
  p: 0
step: 0.015625
end: 8.0
