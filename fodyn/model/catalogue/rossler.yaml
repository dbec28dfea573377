title: Rössler system
reference: Rössler (1976), An equation for continuous chaos; the order and start are chosen
equations:
  x: -y - z
  y: x + a*y
  z: b + z*(x - c)
parameters: {a: 0.2, b: 0.2, c: 5.7}
order: 0.99
initial: [1, 1, 0]
step: 0.01
end: 1000
