"""A matheuristic for lot sizing with several products, dispatch costs, limits and order rules.

Start at `matheuristic`, which runs the methods below in turn, and ends with a MIP for the proof.

- `annealing/` finds plans by simulated annealing, and `relaxation/` a lower bound by Lagrangian relaxation.
- `decomposition/` does both for problems with order rules, by item-by-item decomposition.
- `fix_and_optimise` improves a plan by small MIPs, each on a problem from `restriction`.
- `cost_splitting` gives a second lower bound, from the problems in `single_item`.

`aggregation` stands apart. It reduces identical products to one, so that `auto` needs no matheuristic for them.
"""
