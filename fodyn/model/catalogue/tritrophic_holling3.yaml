title: Tritrophic chain with Holling type III responses
reference: Esquivel-Navarrete et al. (2024), system (1.1) with i = 3; second case of Example 5.2
equations:
  x: rho*x - k1*x^2*y/(x^2 + a1)
  y: c1*x^2*y/(x^2 + a1) - k2*y^2*z/(y^2 + a2) - c2*y
  z: c3*y^2*z/(y^2 + a2) - d*z
parameters: {rho: 5, k1: 10*sqrt(5), k2: 5, c1: 25, c2: 5, c3: 25, d: 5, a1: 5, a2: 5}
initial: [1, 1, 2]
nonnegative: true
step: 0.001
end: 10
