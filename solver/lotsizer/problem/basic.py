"""Shorter ways to two steps of a solve, for an instance with no key beyond the paper's model.

On a small instance, the general steps take about as long as a fast algorithm. These give the same numbers.
"""

from itertools import compress

from lotsizer.model.instance import Instance
from lotsizer.problem.tables import Problem, Products


def write_basic_keys(instance: Instance, problem: Problem) -> None:
    """Write the costs and capacities of an instance with whole quantities into its neutral problem."""
    problem.setup_cost[1:] = instance.setup_cost
    problem.products.unit_cost[0, 1:] = instance.unit_cost
    problem.products.holding_cost[0, 1:] = instance.holding_cost
    capacities, costs = problem.containers.capacity, problem.containers.cost
    for row, container in enumerate(instance.containers):
        capacities[row] = container.capacity
        costs[row, 1:] = container.cost


def basic_less_unavoidable(problem: Problem) -> tuple[Problem, float]:
    """Return the same as `relaxing.less_unavoidable`."""
    setup, storage, dispatch_cost, containers, vehicles, products, demands = problem
    quantities = demands.quantity.tolist()
    prices = products.unit_cost[0, 1:]
    lowest = prices.item(prices.argmin())
    paid = lowest * sum(quantities)
    unit_cost = products.unit_cost - lowest
    unit_cost[0, 0] = 0.0
    if 1 in compress(demands.latest.tolist(), quantities):  # some units are due in period 1
        paid += setup.item(1)
        setup = setup.copy()
        setup[1] = 0.0
    products = Products._make((unit_cost, *products[1:]))
    return Problem(setup, storage, dispatch_cost, containers, vehicles, products, demands), paid
