title: Lorenz system
reference: Lorenz (1963), Deterministic nonperiodic flow; the order and start are chosen
equations:
  x: sigma*(y - x)
  y: x*(rho - z) - y
  z: x*y - beta*z
parameters: {sigma: 10, rho: 28, beta: 8/3}
order: 0.995
initial: {x: 1, y: 1, z: 1}
step: 0.002
end: 200
