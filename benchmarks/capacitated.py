"""One product with limits or order rules: the recursion over the levels against `mip`, and `auto` against the
matheuristic alone."""

import math
import statistics
import time
from collections import Counter
from contextlib import suppress
from random import Random
from typing import Any

import typer

from benchmarks.timing import print_header, print_row
from lotsizer import InfeasibleError, Instance, LimitError, Solution, solve, warm_up
from lotsizer.algorithms.capacitated.grid import is_exact
from lotsizer.algorithms.capacitated.recursion import recursion_within
from lotsizer.checking.tolerance import same_cost
from lotsizer.problem.limits import Limits
from lotsizer.solving.attempt import Attempt

app = typer.Typer()


def capacitated_instance(seed: int, periods: int, mean: int, *, has_rules: bool, may_nest: bool) -> Instance:
    """Return an instance with one product, whose demand is about `mean` lots a period. A lot is 1, 6 or 1,000 units."""
    random = Random(seed)
    lot = random.choice([1, 1, 6, 1000])

    def units(low: float, high: float) -> int:
        return lot * random.randint(math.ceil(low * mean), math.ceil(high * mean))

    def cost(high: float) -> Any:
        draws = [round(random.uniform(0.3, 1) * high, 6) for _ in range(periods)]
        return random.choice([draws, draws, sorted(draws), draws[0], draws[0], 0])

    def limit(low: float, high: float) -> Any:
        return random.choice([units(low, high), [units(low, high) for _ in range(periods)]])

    width = random.choice([0, 0, 1, 3, periods])
    deadlines = sorted(random.randint(min(2, periods), periods) for _ in range(periods))
    openings = [max(1, deadline - random.randint(0, width)) for deadline in deadlines]
    openings = openings if may_nest and random.random() < 0.3 else sorted(openings)
    product = {"name": "a", "setup_cost": cost(mean)}
    rules = {
        "size": random.choice([0.25, 0.5, 0.7, 2]),
        "lead_time": 1,
        "receipts": [random.choice([0, 0, units(0, 2)]) for _ in range(periods)],
        "safety_stock": limit(0, 0.5),
        "minimum_order": units(0.5, 2.5) + random.choice([0, 0, 1]),
        "maximum_order": limit(2.6, 4),
        "pack_size": random.choice([2, 3, lot, units(0.1, 0.6)]),
        "backlog_cost": cost(2 / lot),
    }
    product |= {key: value for key, value in rules.items() if has_rules and random.random() < 0.3}
    if random.random() < 0.4:
        product["initial_stock"] = units(0, 3) + random.choice([0, 0, 1])
    containers = [{"capacity": units(0.7, 2) + 1 // lot, "cost": cost(4 * mean)} for _ in range(random.randint(1, 3))]
    data = {
        "periods": periods,
        "setup_cost": cost(3 * mean),
        "unit_cost": cost(3 / lot),
        "holding_cost": cost(random.choice([0.05, 1]) / lot),
        "containers": containers,
        "products": [product],
        "demands": [
            {"product": "a", "quantity": units(0, 2), "earliest": earliest, "latest": latest}
            for earliest, latest in zip(openings, deadlines, strict=True)
        ],
    }
    limits = random.choice([["available"], ["storage"], ["available", "storage"]])
    for container in containers if "available" in limits else ():
        container["available"] = random.choice([1, 2, 3, 7, [random.randint(0, 5) for _ in range(periods)]])
    if "storage" in limits:
        data["storage"] = limit(1, random.choice([3, 8]))
    return Instance.from_dict(data)


def small_instance(seed: int) -> Instance:
    """Return an instance with any keys and windows that `mip` solves in a moment."""
    random = Random(-seed)
    return capacitated_instance(seed, random.randint(2, 8), random.choice([3, 10, 60]), has_rules=True, may_nest=True)


def verdict(instance: Instance, optimum: float) -> str:
    """Return what the recursion alone achieves, given the optimum, or infinity if there is no plan.

    A verdict that contradicts the optimum, or the conditions under which the recursion is exact, begins with FAULT.
    """
    attempt, limits = Attempt(instance, "capacitated"), Limits()
    best = attempt.best
    if recursion := recursion_within(best.problem, limits):
        recursion.run(limits, best)
    if optimum == math.inf:
        return "FAULT: a plan where none exists" if best.plan else "No plan exists"
    if not recursion:
        return "Too large"
    bound = best.bound + best.unavoidable
    if bound > optimum and not same_cost(bound, optimum):
        return "FAULT: a bound above the optimum"
    cost = attempt.solution(None, limits).cost if best.plan else math.inf  # which the checker has passed
    if best.proven:
        return "Proven" if same_cost(cost, optimum) else "FAULT: another optimum"
    return "FAULT: no proof" if is_exact(best.problem) or not best.has_bound else "Only a bound"


@app.command()
def agreement(cases: int = 4000, first_seed: int = 0) -> None:
    """Hold the recursion against `mip`, and exit with 1 if they disagree."""
    warm_up("auto")
    verdicts = Counter[str]()
    for seed in range(first_seed, first_seed + cases):
        instance = small_instance(seed)
        try:
            reference = solve(instance, "mip", seconds=10)
            found = verdict(instance, reference.cost) if reference.status == "optimal" else "Not proven by `mip`"
        except InfeasibleError:
            found = verdict(instance, math.inf)
        verdicts[found] += 1
        if found.startswith("FAULT"):
            print(f"seed {seed}: {found}", flush=True)
    print_header("Verdict", "Cases")
    for row in verdicts.most_common():
        print_row(*row)
    raise typer.Exit(any(found.startswith("FAULT") for found in verdicts))


def _timed(instance: Instance, algorithm: str, seconds: float) -> tuple[Solution, float]:
    """Return the solution and its CPU time."""
    start = time.process_time()
    return solve(instance, algorithm, seconds=seconds), time.process_time() - start


@app.command()
def speed(cases: int = 60, seconds: float = 1.0, rules: bool = False) -> None:
    """Print how many feasible cases each proves, and the matheuristic's CPU time over that of `auto`."""
    warm_up("auto")
    pairs: list[list[tuple[Solution, float]]] = []
    seed = 0
    while len(pairs) < cases:
        random = Random(-(seed := seed + 1))
        periods, mean = random.choice([6, 12, 24, 52, 104, 200]), random.choice([50, 200, 500])
        instance = capacitated_instance(seed, periods, mean, has_rules=rules, may_nest=False)
        with suppress(InfeasibleError, LimitError):
            pairs.append([_timed(instance, algorithm, seconds) for algorithm in ("matheuristic", "auto")])
    print_header("The matheuristic", "Cases", "`auto` proves", "Ratio, geometric mean", "Least ratio")
    for label, status in ("Proves", "optimal"), ("Does not prove", "feasible"):
        if group := [(theirs, auto) for theirs, auto in pairs if theirs[0].status == status]:
            ratios = [theirs[1] / auto[1] for theirs, auto in group]
            proven = sum(auto[0].status == "optimal" for _, auto in group)
            print_row(label, len(group), proven, f"{statistics.geometric_mean(ratios):.1f}", f"{min(ratios):.2f}")


if __name__ == "__main__":
    app()
