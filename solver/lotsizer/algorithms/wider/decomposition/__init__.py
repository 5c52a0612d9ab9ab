"""Item-by-item decomposition for capacitated lot sizing with order rules, such as packs, minimum orders and backlog.

A dynamic programme over the cumulative order quantity solves one product's single-item problem. Two methods coordinate
the products, which share the storage, the containers and the vehicles. A Lagrangian relaxation, whose multipliers are
improved by the volume algorithm, gives a lower bound. Simulated annealing, with ruin-and-recreate moves and a
penalty-based repair, gives plans.

Start at `tables` for the terms and the data. One product is planned by these modules:

- `sequence` says which of its units are ready to leave.
- `dynamic_programme` chooses its orders. Both methods rest on it.
- `dispatching` chooses how many units leave in each period. Only the search needs it.

Then read `bound` for the relaxation, or `search` for the annealing. The modules around `search` are, from the top down:

- `restarts` makes new searches, for a first plan and for diversity.
- `search` is what the driver in `wider/driver.py` runs.
- `loop` has the kernels that Python calls: a fresh start, and the annealing loop.
- `moves` has the neighbourhoods.
- `repair` plans products again, at penalties that rise until the overloads are gone.
- `state` has the resources' loads and capacities, and the copies by which a move is undone.
- `routes` assigns a finished plan's units to the single demands.

`netting` stands apart. It reduces a problem with one product to the basic model, by netting its requirements.
"""
