description: Up to two years of daily periods. The work of paper grows with about the fifth power of T, so it meets its limit.
replicates: 5
algorithms: [paper, exact]
limits: {seconds: 10}
grid:
  periods: [26, 52, 91, 182, 365, 730]
  demands_per_period: 1
  gcd: 40
