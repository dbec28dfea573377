title: Jansen and Rit's cortical column
description: Six variables, with two folds and three Hopf points along the input p.
equations:
  y0: y3
  y1: y4
  y2: y5
  y3: A*a*rate/(1 + exp(r*(v0 - y1 + y2))) - 2*a*y3 - a^2*y0
  y4: A*a*(p + 0.8*C*rate/(1 + exp(r*(v0 - C*y0)))) - 2*a*y4 - a^2*y1
  y5: B*b*0.25*C*rate/(1 + exp(r*(v0 - 0.25*C*y0))) - 2*b*y5 - b^2*y2
parameters: {A: 3.25, a: 100, B: 22, b: 50, C: 135, rate: 5, r: 0.56, v0: 6, p: 50}
initial: [0, 0, 0, 0, 0, 0]
