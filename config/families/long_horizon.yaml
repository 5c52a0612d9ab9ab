description: Up to two years of small daily demands. The work of paper grows so fast in T that it meets its limit.
replicates: 5
algorithms: [paper, exact]
limits: {seconds: 20}
grid:
  periods: [26, 52, 91, 182, 365, 730]
  demands_per_period: 1
  max_quantity: 20
  gcd: 40
