"""Simulated annealing for capacitated lot sizing with many products, with a minimum-cost flow as its subproblem.

A move changes the products' set-ups or the periods' container mixes. Successive shortest paths then allocate the
demands to the orders at least cost, and the Metropolis rule accepts or rejects the result.

Start at `search`, which `wider/driver.py` runs, and read `state` for the terms and the data. The other modules are,
from the top down:

- `subproblems` states the choice of orders, and that of departures, as problems of one form.
- `construction` builds a fresh start for the capacities that the driver has drawn.
- `loop` has the kernels that Python calls, and among them the annealing loop.
- `moves` has the neighbourhoods, and `lots` the decisions for a single product that they use.
- `flows` repairs a move by minimum-cost flow, and `storage` keeps the stock within its limit meanwhile.
- `changes` has the elementary changes of the state, and the log by which a move is undone.
"""
