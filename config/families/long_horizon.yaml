description: Up to a year of small daily demands, which is about as far as paper reaches.
replicates: 5
algorithms: [paper, exact]
grid:
  periods: [26, 52, 91, 182, 365]
  demands_per_period: 1
  max_quantity: 10
  gcd: 40
