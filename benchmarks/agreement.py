"""Hold `exact` against an independent method on fresh short instances that are built to trip it."""

from collections.abc import Iterator
from contextlib import contextmanager
from random import Random
from typing import Annotated, Any

import typer
from joblib import Parallel, delayed

from lotsizer import Instance, solve
from lotsizer.algorithms.exact import search
from lotsizer.checking.tolerance import same_cost


def tricky_instance(seed: int) -> Instance:
    """Up to 12 periods with rising or erratic prices, dear or free holding, and capacities from 1 to a million."""
    random = Random(seed)
    periods, largest = random.randint(2, 12), random.choice([3, 8, 8, 20, 20, 60, 300, 10**4, 10**6])
    price = random.choice([1, 3, 12.5])

    def series(level: float, spread: float) -> list[float]:
        return [round(level * random.uniform(1 - spread, 1 + spread), 3) for _ in range(periods)]

    def cost(level: float) -> Any:
        kind = random.choice(["fixed", "fixed", "near", "erratic", "gaps"])
        if kind == "gaps":
            return [random.choice([0, amount, amount]) for amount in series(level, 0.5)]
        return round(level, 3) if kind == "fixed" else series(level, 0.2 if kind == "near" else 1)

    trend = random.choice([0, 0.002, 0.02, 0.1, 0.4, -0.05])
    prices = [round(p * (1 + trend) ** t, 3) for t, p in enumerate(series(price, random.choice([0, 0, 0.05, 0.5])))]
    truck = price * largest * random.choice([0, 0.02, 0.1, 0.1, 0.5, 0.5, 2])
    sizes = {largest, *(random.randint(1, largest) for _ in range(random.randint(0, 3)))}
    discount, width = random.choice([0.6, 0.8, 1]), random.choice([0, 2, 5, 12, 12])
    most = max(1, round(largest * random.choice([0.2, 0.6, 1, 2.5])))
    deadlines = [random.randint(1, periods) for _ in range(random.randint(1, 14))]
    return Instance(
        periods=periods,
        setup_cost=cost(price * largest * random.choice([0, 0, 0.05, 0.3, 1.5])),
        unit_cost=prices,
        holding_cost=cost(price * random.choice([0, 0.003, 0.03, 0.2, 0.6])),
        containers=[{"capacity": size, "cost": cost(truck * (size / largest) ** discount)} for size in sorted(sizes)],
        demands=[
            {"quantity": random.randint(1, most), "earliest": max(1, due - random.randint(0, width)), "latest": due}
            for due in deadlines
        ],
    )


def level_instance(seed: int) -> Instance:
    """Few large orders, in containers whose room all costs the same, so that many plans almost tie."""
    random = Random(seed)
    periods, largest = random.choice([3, 6, 12]), random.choice([272, 2720, 2720, 24000])
    price, rate = random.choice([3, 80, 80]), random.choice([4, 4, 0.3, 1.7])
    sizes = sorted({largest, *(10 * random.randint(largest // 40, largest // 10) for _ in range(2))})
    return Instance(
        periods=periods,
        setup_cost=price * largest * random.choice([0.25, 1]),
        unit_cost=price,
        holding_cost=price * random.choice([0.001, 0.0002]),
        containers=[{"capacity": size, "cost": size * rate} for size in sizes],
        demands=[
            {"quantity": random.randint(1, 2 * largest), "earliest": due, "latest": due}
            for due in [1, *(random.randint(1, periods) for _ in range(random.randint(5, 20)))]
        ],
    )


@contextmanager
def with_bounds() -> Iterator[None]:
    """Make `exact` take the passes that it keeps for hard instances, from the narrowest beam."""
    before = search.LABEL_LIMIT, search.FIRST_WIDTH
    search.LABEL_LIMIT, search.FIRST_WIDTH = -1.0, 1
    try:
        yield
    finally:
        search.LABEL_LIMIT, search.FIRST_WIDTH = before


def with_stock(instance: Instance, seed: int) -> Instance:
    """The instance with an initial stock of anything from one unit to more than it needs."""
    random = Random(-seed)
    share = random.choice([0.05, 0.2, 0.5, 0.8, 1.1]) * random.random()
    return Instance.from_dict(instance.to_dict() | {"initial_stock": max(1, round(share * instance.total_demand))})


def disagreement(seed: int, reference: str = "mip_facility", stocked: bool = False, level: bool = False) -> str | None:
    """Say how `exact`, with and without its bounds, contradicts the reference on one instance."""
    instance = level_instance(seed) if level else tricky_instance(seed)
    instance = with_stock(instance, seed) if stocked else instance
    with with_bounds():
        bounded = solve(instance, "exact")
    plain, other = solve(instance, "exact"), solve(instance, reference, seconds=20)
    # The plan of `exact` is checked, so it is wrong only if another costs less. A MIP's plan may miss by its tolerance.
    if plain.status != "optimal" or bounded.status != "optimal" or not same_cost(plain.cost, bounded.cost):
        return f"seed {seed}: exact gives {plain.cost} ({plain.status}), with bounds {bounded.cost} ({bounded.status})"
    if other.cost < plain.cost and not same_cost(other.cost, plain.cost):
        return f"seed {seed}: exact gives {plain.cost}, but {reference} has a plan at {other.cost}"
    if (other.lower_bound or 0) > plain.cost and not same_cost(other.lower_bound or 0, plain.cost):
        return f"seed {seed}: {reference} claims a bound of {other.lower_bound}, but exact has a plan at {plain.cost}"
    return None


def main(
    cases: Annotated[int, typer.Option(help="How many instances")] = 100_000,
    first_seed: int = 0,
    reference: Annotated[str, typer.Option(help="The algorithm to compare with")] = "mip",
    stocked: Annotated[bool, typer.Option(help="Give each instance an initial stock")] = False,
    level: Annotated[bool, typer.Option(help="Let all room in containers cost the same")] = False,
    cores: int = -1,
) -> None:
    """Print each disagreement, and exit with 1 if there is any."""
    jobs = (delayed(disagreement)(seed, reference, stocked, level) for seed in range(first_seed, first_seed + cases))
    faults = 0
    for fault in filter(None, Parallel(cores, return_as="generator_unordered")(jobs)):
        print(fault, flush=True)
        faults += 1
    print(f"{cases:,} instances, {faults} disagreements")
    raise typer.Exit(faults > 0)


if __name__ == "__main__":
    typer.run(main)
