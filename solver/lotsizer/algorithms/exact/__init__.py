"""A backward labelling algorithm: a dynamic programme with dominance rules, completion bounds and a beam search.

It solves lot sizing for one product with time windows and containers. The completion bounds come from a Lagrangian
relaxation, whose multipliers are found by dual ascent and improved by a subgradient method. docs/exact.md defines the
terms and symbols, and proves that the result is optimal.

Start at `tables` and `labels` for the data, and then read from the top down:

- `search` runs passes until the best plan is proven optimal.
- `backward_pass` takes the labels from period T down to 1. `beam` limits their number, and `predecessors` records
  their orders.
- `period` is one stage of the dynamic programme. It builds two lists of labels, each with its `list_settings`.
- `merging` builds a list. It generates labels by the functions in `extensions`, and hands them to `insertion`.
- `dominance` and `completion_bounds` prune labels. The dominance rules take their costs from `remaining_costs`.
- `relaxation` states the Lagrangian relaxation. `dual_ascent` and `subgradient` choose its multipliers.
"""
