description: What sharing containers saves over half a year of weeks, for like and for unlike products.
replicates: 20
algorithms: [auto, separate]
limits: {seconds: 120}
grid:
  periods: 26
  demands: 208
  window_width: 4
  setup_cost: 0
  product_setup_cost: 40
  product_spread: [0, 0.6]
  products: [1, 2, 4, 8, 16, 32]
