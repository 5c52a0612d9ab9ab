"""Varied instances with many products, of which a few sell most and prices differ a hundredfold."""

import math
from collections.abc import Sequence
from random import Random
from typing import Any, NamedTuple

from lotsizer import Instance
from lotsizer.kernels.first import first_plan
from lotsizer.model.instance import ORDER_KEYS
from lotsizer.problem.restating import Restated

HOLDING_RATE = 0.005  # of a product's price, for a period
FLEETS = {"one": (1.0,), "two": (0.45, 1.0), "three": (0.25, 0.55, 1.0)}  # capacities, as shares of the largest
KEY_CHANCES = {"initial_stock": 0.4, "available": 0.2, "storage": 0.25, "dispatch_cost": 0.2, "vehicles": 0.15}
RULE_CHANCE = 0.5  # of each order rule, in a case that has any


class Case(NamedTuple):
    """An instance, and what it was drawn from."""

    instance: Instance
    traits: dict[str, Any]


def catalogue_case(seed: int, **fixed: Any) -> Case:
    """The case of this number, with some traits `fixed`. One whose limits leave no simple plan is drawn again."""
    random = Random(f"catalogue/{seed}")
    while True:
        traits = _traits(random) | fixed
        instance = Instance.from_dict(_data(random, **traits))
        if instance.demands and first_plan(Restated(instance).problem):
            return Case(instance, traits)


def planner_case(seed: int, rules: Sequence[str] | None = None, **fixed: Any) -> Case:
    """The same case with these order rules, or with some that are drawn. It may have no plan."""
    random, (instance, traits) = Random(f"planner/{seed}"), catalogue_case(seed, **fixed)
    rules = [key for key in ORDER_KEYS if random.random() < RULE_CHANCE] if rules is None else rules
    data, periods = instance.to_dict(), instance.periods
    lines: dict[str, list[dict[str, Any]]] = {product.name: [] for product in instance.products}
    for demand in data["demands"]:
        lines[demand["product"]].append(demand)
    smallest = min(max(kind.capacity for kind in types) for types in (instance.containers, instance.vehicles) if types)
    for product in data["products"]:
        own = lines[product["name"]]
        flow, lead_time = sum(demand["quantity"] for demand in own) / periods, random.randint(0, min(4, periods // 4))
        due = [sum(demand["quantity"] for demand in own if demand["latest"] == t) for t in range(1, periods + 1)]
        pack, least = random.choice([1, 4, 6, 12, 25]), round(flow * random.uniform(0, 4))
        drawn = {
            "size": min(smallest, random.choice([0.25, 0.5, 1, 1.2, 2])),
            "lead_time": lead_time,
            "receipts": [units * (t < lead_time) for t, units in enumerate(due)],
            "safety_stock": round(flow * random.uniform(0, 0.4)),
            "minimum_order": least,
            "maximum_order": max(least, max(due) + round(2 * flow)) + pack,
            "pack_size": pack if pack < 3 * flow else 1,
            "backlog_cost": round(product["holding_cost"] * random.choice([0.5, 2, 5, 20]), 3),
        }
        product |= {key: drawn[key] for key in [*rules, *["receipts"] * ("lead_time" in rules)]}
        if "storage" in data:
            forced = (
                product.get("safety_stock", 0) + (product.get("minimum_order", 0) + product.get("pack_size", 1)) / 2
            )
            data["storage"] += math.ceil(product.get("size", 1) * forced)
    return Case(Instance.from_dict(data), traits | {"rules": rules})


def _traits(random: Random) -> dict[str, Any]:
    periods, products = random.choice([12, 26, 26, 52, 52, 104]), random.choice([3, 10, 10, 30, 30, 100, 100, 300])
    return {
        "periods": periods,
        "products": products,
        "demands": min(10_000, math.ceil(periods * products * random.choice([0.15, 0.4, 1]))),
        "width": random.choice([0, 2, 4, 8]),
        "fleet": random.choice(list(FLEETS)),
        "filling": random.choice([0.25, 0.7, 2, 7]),  # the periods of demand that the largest container holds
        "freight": random.choice([1, 4, 16]),  # of a unit, in periods of holding
        "order_cycle": random.choice([0, 1.5, 4]),  # the best periods between orders, if only their set-up counted
        "product_cycle": random.choice([0, 2, 5]),
        "prices": random.choice(["constant", "constant", "promotions", "spot freight"]),
        "keys": [key for key, chance in KEY_CHANCES.items() if random.random() < chance],
    }


def _data(random: Random, periods: int, products: int, demands: int, width: int, **traits: Any) -> dict[str, Any]:
    prices = [round(random.lognormvariate(3, 0.9), 2) for _ in range(products)]
    chosen = random.choices(range(products), [1 / (rank + 1) ** 0.6 for rank in range(products)], k=demands)
    typical, flows, lines = [random.lognormvariate(3, 0.7) for _ in prices], [0.0] * products, []
    for k in chosen:
        quantity, latest = math.ceil(typical[k] * random.lognormvariate(0, 0.5)), random.randint(1, periods)
        earliest = max(1, latest - random.randint(0, width))
        lines.append({"product": f"P{k + 1}", "quantity": quantity, "earliest": earliest, "latest": latest})
        flows[k] += quantity / periods
    flow, holding = sum(flows), HOLDING_RATE * sum(map(math.prod, zip(flows, prices, strict=True)))  # of a period

    def varying(level: float, kind: str) -> float | list[float]:
        if traits["prices"] != kind:
            return round(level, 2)
        if kind == "promotions":
            return [round(level * (0.96 if random.random() < 0.12 else 1), 2) for _ in range(periods)]
        return [round(level * random.uniform(0.75, 1.25), 2) for _ in range(periods)]

    def fleet(shares: tuple[float, ...], largest: float, rate: float) -> list[dict[str, Any]]:
        return [
            {"capacity": math.ceil(share * largest), "cost": varying(rate * largest * share**0.82, "spot freight")}
            for share in shares
        ]

    keys, largest = traits["keys"], traits["filling"] * flow
    data: dict[str, Any] = {
        "periods": periods,
        "setup_cost": round(holding * traits["order_cycle"] ** 2 / 2, 2),
        "unit_cost": 0,
        "holding_cost": 0,
        "containers": fleet(FLEETS[traits["fleet"]], largest, traits["freight"] * holding / flow),
        "demands": lines,
        "products": [
            {
                "name": f"P{k + 1}",
                "unit_cost": varying(price, "promotions"),
                "holding_cost": round(HOLDING_RATE * price, 3),
                "setup_cost": round(HOLDING_RATE * price * flows[k] * traits["product_cycle"] ** 2 / 2, 2),
                "initial_stock": round(flows[k] * random.uniform(0, 4)) if "initial_stock" in keys else 0,
            }
            for k, price in enumerate(prices)
        ],
    }
    if "available" in keys:
        most = math.ceil(1.5 * flow / sum(kind["capacity"] for kind in data["containers"]))
        for kind in data["containers"]:
            kind["available"] = [0 if t and random.random() < 0.08 else most for t in range(periods)]
    if "storage" in keys:
        data["storage"] = round(flow * (random.choice([0.6, 1.5, 3]) + ("initial_stock" in keys)))
    if "dispatch_cost" in keys:
        data["dispatch_cost"] = round(holding * random.choice([0.25, 1, 4]), 2)
    if "vehicles" in keys:
        data["vehicles"] = fleet(FLEETS["two"], flow / 2, 2 * holding / flow)
    return data
