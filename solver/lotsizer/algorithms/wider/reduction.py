"""Products that differ only in name are one product."""

from lotsizer.algorithms.wider import parts
from lotsizer.algorithms.wider.starts import all_needs, split_by_product
from lotsizer.instance import Instance
from lotsizer.solution import Outcome


def has_one_product_in_effect(instance: Instance) -> bool:
    """Whether the products have equal costs and nothing of their own, and all else is the paper's model."""
    goods = instance.goods
    alike = len({(each.unit_cost, each.holding_cost) for each in goods}) == 1
    plain = not any(any(each.setup_cost) or each.initial_stock for each in goods)
    return instance.extensions == ("products",) and alike and plain


def pool(instance: Instance) -> Instance:
    """The one-product instance with the same optimum."""
    terms = instance.goods[0]
    return parts.pooled(instance, instance.demands, 0, terms.unit_cost, terms.holding_cost)


def unpool(instance: Instance, outcome: Outcome) -> Outcome:
    """Say which products the pool's plan orders."""
    return outcome._replace(plan=split_by_product(instance, all_needs(instance), outcome.plan), cost=None)
