"""What follows from an instance alone, as columns of the runs table."""

import math
from typing import Any

from lotsizer.model.instance import Instance
from lotsizer.values.numerals import in_steps


def facts_of(instance: Instance) -> dict[str, Any]:
    """All but the counted effort."""
    decimals = instance.decimals
    return {
        "periods": instance.periods,
        "demands": len(instance.demands),
        "container_types": len(instance.containers),
        "gcd": in_steps(instance.gcd, decimals),
        "total_demand": in_steps(instance.total_demand, decimals),
        "squared_demand": math.fsum((demand.quantity * 10**decimals) ** 2 for demand in instance.demands),
        "widest_window": max((demand.latest - demand.earliest for demand in instance.demands), default=0),
        "nested": instance.nested,
        "decimals": decimals,
        "products": len(instance.initial_stocks),
        "unavoidable_cost": instance.unavoidable_cost,
    }


def counted_effort(instance: Instance) -> dict[str, float]:
    """What `paper` would report. The counts can pass 2⁶³, so they are stored as floats."""
    from lotsizer.algorithms.paper.counting import count_effort

    states, transitions = count_effort(instance)
    return {"paper_states": float(states or 0), "paper_transitions": float(transitions or 0)}
