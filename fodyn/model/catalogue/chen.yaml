title: Chen system
reference: Chen and Ueta (1999), Yet another chaotic attractor; the order and start are chosen
equations:
  x: a*(y - x)
  y: (c - a)*x - x*z + c*y
  z: x*y - b*z
parameters: {a: 35, b: 3, c: 28}
order: 0.9
initial: [-9, -5, 14]
step: 0.001
end: 100
