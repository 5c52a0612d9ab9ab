"""The orders of a planner who has no solver."""

import numpy as np

from lotsizer.model.instance import Instance
from lotsizer.model.plan import Plan
from lotsizer.problem.levels import needs
from lotsizer.problem.restating import Restated
from lotsizer.problem.tables import Decisions


def ordering_every(instance: Instance, interval: int) -> Plan:
    """Orders alone, which arrive every `interval` periods from the first need on. An interval of 1 is lot for lot.

    Each brings what is due before the next, and the safety stock, in whole packs and no less than the minimum. Where a
    lead time rules an order out, its goods come as soon as they can. No upper limit is heeded.
    """
    restated = Restated(instance)
    problem, lead_times = restated.problem, instance.by_product("lead_time")
    levels = np.maximum.accumulate(np.maximum(needs(problem)[0], 0), axis=1)
    soonest = np.array([lead_times[name] + 1 for name in restated.names])
    first = int(np.maximum((levels == 0).sum(axis=1), soonest).min())
    ordered, pack = np.zeros_like(levels), problem.products.pack_size
    so_far = np.zeros_like(pack)
    for t in range(first, instance.periods + 1):
        until = min(t + interval - 1 - (t - first) % interval, instance.periods)
        may_arrive = (t == soonest) | ((t > soonest) & ((t - first) % interval == 0))
        short = np.maximum(levels[:, until] - so_far, 0) * may_arrive
        ordered[:, t] = -(-np.maximum(short, problem.products.minimum_order) // pack) * pack * (short > 0)
        so_far += ordered[:, t]
    return Plan(restated.plan_of(Decisions(ordered, ordered[:0], ordered[:0], np.zeros((3, 0), np.int64))).orders, ())
