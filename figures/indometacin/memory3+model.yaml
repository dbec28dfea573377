# A model that fodyn has fitted to data.
format: 1
name: two_compartments
description: The fit estimated k, initial.c, order. Its origin is where hours is 0.
equations:
  c: -k*c - k12*c + k21*p
  p: k12*c - k21*p
parameters:
  k: 1.7176718948128258
  k12: 0
  k21: 0
order: 0.8687656283576126
initial:
  c: 4.190720444071452
  p: 0
step: 0.00390625
end: 8.0
