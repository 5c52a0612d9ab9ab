# yaml-language-server: $schema=../../workflow/schemas/family.schema.json
description: Three algorithms for the same F(t), against W and against N. The containers are large enough for W to pass T.
replicates: 5
algorithms: [paper, paper_shared, paper_one_pass]
reference_table: paper
pooled: false
figures: ["*-laws-*"]
grid:
  periods: 24
  demands: 96
  smallest_container: 128
  largest_container: 384
cases:
  - {gcd: [1, 2, 4, 8, 16, 32, 64, 128], container_types: 3}
  - {gcd: 4, container_types: [6, 12, 24]}
