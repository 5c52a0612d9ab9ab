"""Hold the runs on one instance against each other."""

import math
from typing import Any

from lotsizer.checking.tolerance import ROUNDING, same_cost


def compare_runs(rows: list[dict[str, Any]]) -> None:
    """Fill in each row's gaps, or its `fault` where another run's plan contradicts what it claims."""
    planned = [row for row in rows if row["cost"] is not None]
    if not planned:
        return
    known = {"algorithm": "the published set", "cost": rows[0].get("best_known_cost")}
    best = min([*planned, *([known] if known["cost"] is not None else [])], key=lambda row: row["cost"])
    contradicted, unavoidable = False, rows[0].get("unavoidable_cost") or 0.0
    for row in rows:
        if "horizon" in row and row["status"] != "error":
            row["primal_integral"] = primal_integral(trace_of(row), best["cost"], row["horizon"], unavoidable)
        if claim := _claim_against(row, best["cost"], unavoidable):
            row["fault"] = f"it claims {claim}, but {best['algorithm']} has a plan at {best['cost']}"
            contradicted = True
    optima = [row["cost"] for row in planned if row["status"] == "optimal"]
    for row in planned:
        row["gap_to_best"] = gap(row["cost"], best["cost"], unavoidable, of_whole=True)
        if optima and not contradicted:
            row["gap"] = gap(row["cost"], min(optima), unavoidable, of_whole=True)
            if row.get("unavoidable_cost") is not None:
                row["gap_avoidable"] = gap(row["cost"], min(optima), unavoidable)


def trace_of(row: dict[str, Any]) -> list[list[Any]]:
    """A run's trace. One from a journal that has none is known only at its end."""
    if row["trace"] or row["cost"] is None:
        return list(row["trace"])
    return [[row["wall_seconds"], row["cost"], row["lower_bound"]]]


def primal_integral(trace: list[list[Any]], best: float, horizon: float, unavoidable: float = 0.0) -> float:
    """Berthold's measure: the integral of 1 − best / cost up to the time limit, where no plan counts as 1.

    >>> primal_integral([[1, 200, None], [3, 100, None]], best=100, horizon=10)
    2.0
    """
    integral, since, level = 0.0, 0.0, 1.0
    for seconds, cost, _ in trace:
        if cost is not None and seconds < horizon:
            integral += level * (seconds - since)
            since, level = seconds, 0.0 if same_cost(cost, best, unavoidable) else 1 - best / cost
    return integral + level * (horizon - since)


def gap(cost: float, reference: float, unavoidable: float = 0.0, *, of_whole: bool = False) -> float:
    """The excess over a reference cost, as a share of what that has beyond `unavoidable`, or of the whole.

    >>> gap(105, 100), gap(105, 100, unavoidable=80), gap(1, 0)
    (0.05, 0.25, inf)
    """
    if same_cost(cost, reference, unavoidable):
        return 0.0
    floor = 0.0 if of_whole else unavoidable
    return math.inf if math.isclose(reference, floor, rel_tol=ROUNDING) else (cost - reference) / (reference - floor)


def _claim_against(row: dict[str, Any], cost: float, unavoidable: float) -> str | None:
    if row["status"] == "infeasible":
        return "that no plan exists"
    bound = row["lower_bound"]
    if bound is None or cost >= bound or same_cost(cost, bound, unavoidable):
        return None
    return f"{'an optimum' if row['status'] == 'optimal' else 'a lower bound'} of {bound}"
