"""Products that differ only in name are one product."""

from lotsizer.algorithms import JOINT_SETUP, POOLING
from lotsizer.algorithms.wider.parts import Parts, split_by_product
from lotsizer.problem.incumbent import Incumbent
from lotsizer.problem.tables import Problem


def has_one_product_in_effect(problem: Problem) -> bool:
    """Whether the products have equal costs and all else is the paper's model, or the only one has its own set-up."""
    alike = all((array == array[0]).all() for array in problem.products)
    return alike and (POOLING if problem.product_count > 1 else JOINT_SETUP).supports(problem.keys_in_use())


def pool(best: Incumbent) -> Incumbent:
    """An incumbent for the one-product problem with the same optimum, whose plans and bounds pass on to this one."""
    problem, products = best.problem, best.problem.products
    costs = products.unit_cost[0], products.holding_cost[0], products.setup_cost[0]
    pooled = Parts(problem).pooled(problem.demands, products.initial_stock[0], *costs)
    return best.of_relaxation(pooled, lambda plan: plan._replace(ordered=split_by_product(problem, plan)))
