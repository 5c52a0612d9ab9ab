"""Instances with scarce vehicles. Each is built around a plan, and its limits leave that plan little slack."""

import math
from collections.abc import Sequence
from random import Random
from typing import Any

from benchmarks.catalogue_cases import Case
from lotsizer import Instance

DEMAND_CHANCE = 0.95  # that a product has a demand which is due in a given period
WIDEST_WINDOW = 3  # the most periods by which a window opens before its deadline
LONGEST_COVER = 4  # the most periods of dispatches that an order of the planted plan covers


def planted_case(seed: int, has_order_rules: bool = True, **fixed: Any) -> Case:
    """Return the case of this number, with some traits `fixed`. It always has a plan."""
    random = Random(f"planted/{seed}")
    traits: dict[str, Any] = {
        "periods": random.choice([12, 26]),
        "products": random.choice([3, 8, 20]),
        "limits_containers": random.random() < 0.7,
        "limits_storage": random.random() < 0.5,
        "has_backlog": random.random() < 0.25,
    } | fixed
    periods = traits["periods"]
    products, demands = [], []
    ordered, sent, stock = ([0.0] * periods for _ in range(3))  # the space that the planted plan takes
    for k in range(traits["products"]):
        product = _product(random, f"P{k + 1}", has_order_rules, traits["has_backlog"])
        leaving = [0] * periods
        for t in (t for t in range(1, periods + 1) if random.random() < DEMAND_CHANCE):
            quantity, earliest = random.randint(1, 40), max(1, t - random.randint(0, WIDEST_WINDOW))
            demands.append({"product": product["name"], "quantity": quantity, "earliest": earliest, "latest": t})
            leaving[random.randint(earliest, t) - 1] += quantity
        units = product["initial_stock"] = sum(leaving[: product.get("lead_time", 0)]) + product.get("safety_stock", 0)
        for t in range(periods):
            order = _order(product, units, leaving[t : t + random.randint(1, LONGEST_COVER)])
            units += order - leaving[t]
            for total, own in (ordered, order), (sent, leaving[t]), (stock, units):
                total[t] += product.get("size", 1) * own
        products.append(product)

    def types(capacity: int, cost: int, loads: Sequence[float], is_limited: bool) -> list[dict[str, Any]]:
        available = [math.ceil(load / capacity) + random.randint(0, 1) for load in loads]
        return [{"capacity": capacity, "cost": cost} | ({"available": available} if is_limited else {})]

    capacity = 60 if traits["products"] < 20 else 100
    data = {"periods": periods, "setup_cost": 100, "unit_cost": 1, "holding_cost": 1}
    data |= {"products": products, "demands": demands, "vehicles": types(capacity // 2, 20, sent, True)}
    data["containers"] = types(capacity, 2 * capacity, ordered, traits["limits_containers"])
    if traits["limits_storage"]:
        data["storage"] = [math.ceil(space) + random.randint(0, 30) for space in stock]
    return Case(Instance.from_dict(data), traits)


def _product(random: Random, name: str, has_order_rules: bool, has_backlog: bool) -> dict[str, Any]:
    product: dict[str, Any] = {"name": name, "unit_cost": random.randint(2, 20), "setup_cost": random.randint(10, 60)}
    product["holding_cost"] = round(random.uniform(0.1, 0.5), 2)
    if has_order_rules:
        product["pack_size"] = random.choice([1, 1, 6, 12, 25])
        product["minimum_order"] = random.choice([0, 30, 60])
        product["size"] = random.choice([0.5, 1, 2])
        product["safety_stock"] = random.choice([0, 5])
        product["lead_time"] = random.randint(0, 2)
        if has_backlog and random.random() < 0.4:
            product["backlog_cost"] = random.choice([1, 3])
    return product


def _order(product: dict[str, Any], stock: int, leaving: Sequence[int]) -> int:
    """Return the least order that covers all these dispatches, or none if the stock covers the first of them."""
    usable, pack = stock - product.get("safety_stock", 0), int(product.get("pack_size", 1))
    if usable >= leaving[0]:
        return 0
    return int(math.ceil(max(sum(leaving) - usable, product.get("minimum_order", 0)) / pack) * pack)
