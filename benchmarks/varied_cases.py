"""Instances of many kinds, as users might bring them: real fleets, moving prices, narrow and wide windows."""

from random import Random
from typing import Any, cast, get_args

from benchmarks.cases import Case
from lotsizer import Instance
from lotstudy.generation.prices import Trend, trend_factors

# The capacities of each fleet, and its largest demand.
FLEETS = {
    "pallets": [([8, 18, 33], 26), ([4, 10, 15, 26, 33], 29), ([12, 24, 48], 30)],
    "boxes": [([80, 140, 200], 100)],
    "pieces": [([1150, 2400, 2720], 1500)],
    "kilograms": [([3500, 11_800, 24_000], 12_000), ([21_700, 26_500], 30_000)],
}
KINDS: dict[str, list[Any]] = {
    "periods": [12, 24, 52, 104, 365],
    "fleet": list(FLEETS),
    "price": [*get_args(Trend), "noisy", "step"],
    "width": [0, 2, 6, 14, 30, 90],  # the widest window
    "density": [0.5, 1, 2, 3],  # demands a period
    "holding": [0.001, 0.005, 0.02, 0.1, 0.3],  # as a share of the price
    "setup": [0, 0.2, 1, 5],  # in largest containers
    "freight": ["discount", "discount", "spot", "linear"],
    "freight_share": [0.05, 0.3, 1.3],  # the largest container's rate, as a share of the price
}


def varied_case(seed: int) -> Case:
    """Draw each trait of KINDS independently, and then an instance that has them."""
    random = Random(f"varied/{seed}")
    tags = {trait: random.choice(values) for trait, values in KINDS.items()}
    periods, price = tags["periods"], random.choice([3, 12.5, 80])
    capacities, most = random.choice(FLEETS[tags["fleet"]])
    truck, exponent = tags["freight_share"] * price * capacities[-1], 1 if tags["freight"] == "linear" else 0.8

    def freight(capacity: int) -> float | list[float]:
        cost: float = truck * (capacity / capacities[-1]) ** exponent
        if tags["freight"] == "spot":
            return [round(cost * random.uniform(0.75, 1.25), 2) for _ in range(periods)]
        return round(cost, 2)

    deadlines = [random.randint(1, periods) for _ in range(round(tags["density"] * periods))]
    instance = Instance(
        periods=periods,
        setup_cost=round(tags["setup"] * truck, 2),
        unit_cost=[round(price * factor, 2) for factor in _price_factors(tags["price"], periods, random)],
        holding_cost=round(tags["holding"] * price, 4),
        containers=[{"capacity": capacity, "cost": freight(capacity)} for capacity in capacities],
        demands=[
            {
                "quantity": random.randint(1, most),
                "earliest": max(1, due - random.randint(0, tags["width"])),
                "latest": due,
            }
            for due in deadlines
        ],
    )
    return Case(f"varied-{seed}", instance, tags)


def _price_factors(kind: str, periods: int, random: Random) -> list[float]:
    if kind == "noisy":
        return [random.uniform(0.9, 1.1) for _ in range(periods)]
    if kind == "step":
        rise = random.randrange(1, periods)
        return [1.08 if t >= rise else 1.0 for t in range(periods)]
    return trend_factors(cast(Trend, kind), 0.15, periods, min(periods, 52), random)


def in_grams(case: Case) -> Case:
    """The same case in units a thousandth the size, with a few added to every quantity so that the GCD is 1."""
    random, data = Random(case.name), case.instance.to_dict()
    for key in ("unit_cost", "holding_cost"):
        data[key] = [cost / 1000 for cost in case.instance.per_period(getattr(case.instance, key))]
    for rows, key in (data["containers"], "capacity"), (data["demands"], "quantity"):
        for row in rows:
            row[key] = 1000 * row[key] + random.randint(0, 9)
    return case._replace(instance=Instance.from_dict(data))
