# A model that fodyn has fitted to data.
format: 1
name: two_compartments
description: The fit estimated k, initial.c, order. Its origin is where hours is 0.
equations:
  c: -k*c - k12*c + k21*p
  p: k12*c - k21*p
parameters:
  k: 1.4769973086906785
  k12: 0
  k21: 0
order: 0.8735639741756003
initial:
  c: 3.099767120475232
  p: 0
step: 0.00390625
end: 8.0
