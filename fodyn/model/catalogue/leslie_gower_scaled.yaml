title: Leslie-Gower food chain with a Holling type IV response, scaled
reference: Mondal (2025), system (10); the defaults of leslie_gower, scaled
description: >-
  The same orbits as leslie_gower. Below order 1, time scales by a0^(1/order), not by a0.
equations:
  x: x*(1 - x) - s*x*y/(x^2 + a)
  y: c*x*y/(x^2 + a) - b*y - y*z/(y + d)
  z: p*z^2 - q*z^2/(y + r)
parameters:
  a: 0.075^2*10/0.35^2            # b0^2 d1/a0^2
  b: 0.105/0.35                   # a1/a0
  c: 0.075*2/0.35^2               # b0 v1/a0^2
  d: 10*0.075/0.35^2              # d2 v0 b0/a0^2
  p: 0.047*0.35^2/(0.075*0.405)   # c3 a0^2/(b0 v0 v2)
  q: 1/0.405                      # v3/v2
  r: 20*0.075/0.35^2              # d3 v0 b0/a0^2
  s: 0.075/0.35                   # b0/a0
order: 0.85
initial: [1.2*0.075/0.35, 1.2*0.075/0.35^2, 1.2*0.075*0.405/0.35^3]
nonnegative: true
step: 0.02
end: 2000

equilibria:
  E0: x == 0 and y == 0 and z == 0
  E1: x > 0 and y == 0 and z == 0
  E2: x > 0 and y > 0 and z == 0
  E*: x > 0 and y > 0 and z > 0
