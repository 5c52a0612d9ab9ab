"""A lower bound for many products, by Lagrangian relaxation. The volume algorithm improves the multipliers.

The rules that every demand is served, and that the stock fits the storage, are relaxed. The Lagrangian subproblem then
separates by period: each period chooses a container mix, and fills it by solving a continuous knapsack problem.
"The bound" in docs/wider-methods.md has the proof, in the same words and symbols.

Start at `subproblem` and `multipliers` for the terms and the data. The other modules are, from the top down:

- `bound` is what the matheuristic calls.
- `dual_function` has the kernel's loop. It solves the Lagrangian subproblem, which gives a bound and a subgradient.
- `mix_choice` finds one period's container mix of the least net cost.
- `knapsack` finds the most profitable load of a mix.

Three more are shared with the bound of the package `decomposition`:

- `volume` moves the multipliers.
- `path` chooses all periods' mixes together, where the horizon needs few containers.
- `sides` has the mixes among which the periods choose.
"""
