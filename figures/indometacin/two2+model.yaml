# A model that fodyn has fitted to data.
format: 1
name: two_compartments
description: The fit estimated k, k12, k21, initial.c. Its origin is where hours is 0.
equations:
  c: -k*c - k12*c + k21*p
  p: k12*c - k21*p
parameters:
  k: 1.0590422383985958
  k12: 1.4016103309558923
  k21: 0.7238059695939154
order: 1.0
initial:
  c: 3.8465926663878993
  p: 0
step: 0.015625
end: 8.0
