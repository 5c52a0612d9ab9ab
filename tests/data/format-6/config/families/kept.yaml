replicates: 2
algorithms: [paper, exact]
grid:
  periods: 4
  demands: 5
  gcd: [1, 5]
