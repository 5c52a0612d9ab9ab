# yaml-language-server: $schema=../../workflow/schemas/family.schema.json
description: The recurrence's gap to the optimum on a year of daily demands, which paper_one_pass brings within reach.
replicates: 20
algorithms: [exact, paper_one_pass]
pooled: false
figures: []
grid:
  periods: 365
  demands_per_period: 2
  gcd: 5
