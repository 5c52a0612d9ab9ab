description: Both dynamic programmes against the MIP, on nested and on ordered windows.
replicates: 5
algorithms: [paper, exact, mip]
limits: {seconds: 10}
grid:
  periods: [6, 12, 18, 24]
  demands_per_period: 2
  windows: [nested, ordered]
