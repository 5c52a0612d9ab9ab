"""A matheuristic for lot sizing with several products, dispatch costs, limits and order rules.

Start at `matheuristic`, which runs the methods below in turn, and ends with a MIP for the proof.

- `rounds` lets a search and a bound take turns.
- `annealing/` finds plans by simulated annealing over flows, and `relaxation/` a lower bound by Lagrangian relaxation.
- `decomposition/` does both by item-by-item decomposition, which also handles order rules and scarce vehicles.
- `driver` runs either annealing, from the fresh starts that `randomised_rounding` draws.
- `fix_and_optimise` improves a plan by small MIPs, each on a problem from `restriction`.
- `cost_splitting` gives a second lower bound, from the problems in `single_item`.

`aggregation` stands apart. It reduces identical products to one, so that `auto` needs no matheuristic for them.
"""
