"""Hold the runs on one instance against each other."""

import math
from typing import Any

from lotsizer.checker import same_cost


def compare_runs(rows: list[dict[str, Any]]) -> None:
    """Fill in each row's gaps, or its `fault` where another run's plan contradicts what it claims."""
    planned = [row for row in rows if row["cost"] is not None]
    if not planned:
        return
    best = min(planned, key=lambda row: row["cost"])
    contradicted = False
    for row in rows:
        if claim := _claim_against(row, best["cost"]):
            row["fault"] = f"it claims {claim}, but {best['algorithm']} has a plan at {best['cost']}"
            contradicted = True
    optima = [row["cost"] for row in planned if row["status"] == "optimal"]
    for row in planned:
        row["gap_to_best"] = gap(row["cost"], best["cost"])
        if optima and not contradicted:
            row["gap"] = gap(row["cost"], min(optima))
            if row.get("unavoidable_cost") is not None:
                row["gap_avoidable"] = gap(row["cost"], min(optima), row["unavoidable_cost"])


def gap(cost: float, reference: float, unavoidable: float = 0.0) -> float:
    """The excess over a reference cost, as a share of what that has beyond `unavoidable`.

    >>> gap(105, 100), gap(105, 100, unavoidable=80), gap(1, 0)
    (0.05, 0.25, inf)
    """
    if same_cost(cost, reference):
        return 0.0
    all_unavoidable = same_cost(reference, unavoidable) if unavoidable else not reference
    return math.inf if all_unavoidable else (cost - reference) / (reference - unavoidable)


def _claim_against(row: dict[str, Any], cost: float) -> str | None:
    if row["status"] == "infeasible":
        return "that no plan exists"
    bound = row["lower_bound"]
    if bound is None or cost >= bound or same_cost(cost, bound):
        return None
    return f"{'an optimum' if row['status'] == 'optimal' else 'a lower bound'} of {bound}"
