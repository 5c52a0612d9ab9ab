"""Hold the runs on one instance against each other."""

import math
from typing import Any

from lotsizer.checker import same_cost


def compare_runs(rows: list[dict[str, Any]]) -> None:
    """Fill in each row's `gap`, or its `fault` where a plan costs less than another run's bound allows."""
    planned = [row for row in rows if row["cost"] is not None]
    contradicted = False
    for cheap in planned:
        for proof in planned:
            bound = proof["lower_bound"]
            if bound is not None and cheap["cost"] < bound and not same_cost(cheap["cost"], bound):
                claim = "an optimum" if proof["status"] == "optimal" else "a lower bound"
                proof["fault"] = f"it claims {claim} of {bound}, but {cheap['algorithm']} has a plan at {cheap['cost']}"
                contradicted = True
    optima = [row["cost"] for row in planned if row["status"] == "optimal"]
    if optima and not contradicted:
        optimum = min(optima)
        for row in planned:
            excess = 0.0 if same_cost(row["cost"], optimum) else row["cost"] - optimum
            row["gap"] = excess and (excess / optimum if optimum else math.inf)
