# A model that fodyn has fitted to data.
format: 1
name: two_compartments
description: The fit estimated k, k12, k21, initial.c. Its origin is where hours is 0.
equations:
  c: -k*c - k12*c + k21*p
  p: k12*c - k21*p
parameters:
  k: 0.9918253454618533
  k12: 0.688718129016074
  k21: 0.3124639098526824
order: 1.0
initial:
  c: 2.259450289030743
  p: 0
step: 0.015625
end: 8.0
