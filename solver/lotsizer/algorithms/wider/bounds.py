"""A lower bound for a wider instance, from `exact` alone."""

import numpy as np

from lotsizer.algorithms.exact import search as exact
from lotsizer.algorithms.mip.extensions import pays_to_dispatch
from lotsizer.algorithms.wider import parts
from lotsizer.instance import Instance
from lotsizer.limits import Limits


def split_bound(instance: Instance, limits: Limits) -> float:
    """Split the costs among the pooled instance, each product alone and the departures, and add up their bounds.

    Any plan gives each of them a feasible plan, and those cost no more than it does together.
    """
    goods, to_order = instance.goods, instance.to_order
    prices, holdings = np.array([each.unit_cost for each in goods]), np.array([each.holding_cost for each in goods])
    shared_price, shared_holding = (prices - prices.min(axis=1, keepdims=True)).min(axis=0), holdings.min(axis=0)
    stock = instance.total_demand - sum(to_order.values())
    pieces = [parts.pooled(instance, instance.demands, stock, shared_price, shared_holding)]
    pieces += [parts.outbound(instance)] if pays_to_dispatch(instance) else []
    bound = sum(exact.solve(piece, limits.aside(limits.seconds_left() / 2)).lower_bound or 0.0 for piece in pieces)
    places = parts.by_product(instance, instance.demands)
    for each, price, holding in zip(goods, prices, holdings, strict=True):
        demands = [instance.demands[i] for i in places[each.name]]
        used = sum(demand.quantity for demand in demands) - to_order[each.name]
        own = parts.alone(instance, demands, used, price - shared_price, holding - shared_holding, each.setup_cost)
        bound += (exact.solve(own, limits.aside()).lower_bound or 0.0) + (each.initial_stock - used) * holding.sum()
    return float(bound)
