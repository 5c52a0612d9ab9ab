"""Aggregation: products that differ only in name are planned as one, with no loss of optimality."""

from lotsizer.algorithms import AGGREGATION, JOINT_SETUP
from lotsizer.algorithms.wider.single_item import SingleItemProblems, disaggregate
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.tables import Problem


def has_one_product_in_effect(problem: Problem) -> bool:
    """Return whether the aggregate problem has the same optimum.

    It has if the products are identical and all else is the paper's model. It also has if there is only one product,
    whose own set-up cost then adds to that of the order.
    """
    are_identical = all((array == array[0]).all() for array in problem.products)
    return are_identical and (AGGREGATION if problem.product_count > 1 else JOINT_SETUP).supports(problem.keys_in_use())


def aggregate_incumbent(best: Incumbent) -> Incumbent:
    """Return an incumbent for the aggregate problem, which passes its plans and bounds on to `best`."""
    problem, products = best.problem, best.problem.products
    costs = products.unit_cost[0], products.holding_cost[0], products.setup_cost[0]
    aggregate = SingleItemProblems(problem).aggregate(problem.demands, products.initial_stock[0], *costs)
    return best.of_relaxation(aggregate, lambda plan: plan._replace(ordered=disaggregate(problem, plan)))
