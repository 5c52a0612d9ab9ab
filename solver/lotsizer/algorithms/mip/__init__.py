"""Mixed-integer programming: the stock-balance and the facility-location formulation, solved by HiGHS or SCIP.

Start at `models`, which builds both formulations, and then read `search`, which solves them. The other modules are:

- `formulation` records which columns stand for which decisions.
- `extensions` adds the columns and rows for containers, products and departures, and `cuts` the valid inequalities.
- `scaling` chooses units that suit the solver's tolerances.
- `recovery` turns the solver's values into a plan in whole units, and a plan into a starting solution.

docs/wider-methods.md states the formulations, with the same names for the variables.
"""
