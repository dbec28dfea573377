# A model that fodyn has fitted to data.
format: 1
name: two_compartments
description: The fit estimated k, k12, k21, initial.c. Its origin is where hours is 0.
equations:
  c: -k*c - k12*c + k21*p
  p: k12*c - k21*p
parameters:
  k: 0.7502415150292998
  k12: 0.4816085703289164
  k21: 0.295675045961438
order: 1.0
initial:
  c: 2.718701834493225
  p: 0
step: 0.015625
end: 8.0
