description: The same demands, split over ever more products that share containers or are planned alone.
replicates: 5
algorithms: [auto, separate]
limits: {seconds: 10}
grid:
  periods: 5
  demands: 12
  window_width: 2
  setup_cost: 0
  product_setup_cost: 40
  product_spread: 0.3
  products: [1, 2, 4, 6]
