"""The built-in generator's keys beyond the paper's model. They leave the rest of an instance as it is."""

import math
from bisect import bisect
from collections.abc import Callable
from itertools import accumulate
from statistics import NormalDist
from typing import Any

from lotstudy.generation.costs import hire, rounded, scaled
from lotstudy.generation.parameters import Parameters
from lotstudy.generation.streams import Streams


def widen(data: dict[str, Any], parameters: Parameters, streams: Streams) -> None:
    """Add to an instance's data what the parameters ask for."""
    used = parameters.extensions

    def counted(units: float) -> int:
        return round(units / parameters.unit_size)

    if "products" in used:
        _add_products(data, counted(parameters.initial_stock), parameters, streams)
    elif "initial_stock" in used:
        data["initial_stock"] = counted(parameters.initial_stock)
    if parameters.storage is not None:
        data["storage"] = counted(parameters.storage)
    if "available" in used:
        for container in data["containers"]:
            container["available"] = parameters.available
    if "dispatch_cost" in used:
        data["dispatch_cost"] = parameters.dispatch_cost
    if types := parameters.vehicles:
        largest = parameters.vehicle_capacity
        sizes = [largest * n / types for n in range(1, types + 1)]
        costs = [rounded(hire(size, parameters.vehicle_rate, largest, parameters)) for size in sizes]
        data["vehicles"] = [
            {"capacity": max(1, counted(size)), "cost": cost} for size, cost in zip(sizes, costs, strict=True)
        ]
    _add_order_rules(data, counted, parameters, streams)


def _add_order_rules(
    data: dict[str, Any], counted: Callable[[float], int], parameters: Parameters, streams: Streams
) -> None:
    used, draw = parameters.extensions, streams("sizes").random
    if "lead_time" in used:
        data["lead_time"] = parameters.lead_time
    if parameters.backlog_cost is not None:
        data["backlog_cost"] = scaled(parameters.backlog_cost, parameters.unit_size)
    owners = {product["name"]: product for product in data.get("products", [])} or {None: data}
    for owner in owners.values():
        for key in {"safety_stock", "minimum_order", "maximum_order", "pack_size"}.intersection(used):
            owner[key] = counted(getattr(parameters, key))
        if "size" in used:
            owner["size"] = round(1 + parameters.size_spread * (2 * draw() - 1), 2)
        if "receipts" in used:
            owner["receipts"] = [counted(parameters.receipts)] + [0] * (parameters.periods - 1)
    for demand in data["demands"]:
        if demand["latest"] <= parameters.lead_time:
            owners[demand.get("product")]["receipts"][demand["latest"] - 1] += demand["quantity"]


def _add_products(data: dict[str, Any], stock: int, parameters: Parameters, streams: Streams) -> None:
    count, draw, worth = parameters.products, streams("product costs").random, streams("product worth").random
    means = {key: data[key] for key in ("unit_cost", "holding_cost")} | {"setup_cost": parameters.product_setup_cost}
    data["products"] = []
    for k in range(count):
        factors = {key: round(1 + parameters.product_spread * (2 * draw() - 1), 4) for key in means}
        if skew := parameters.price_skew:
            factor = math.exp(NormalDist(-(skew**2) / 2, skew).inv_cdf(worth() or 0.5))
            factors |= {key: float(f"{factors[key] * factor:.4g}") for key in ("unit_cost", "holding_cost")}
        costs = {key: scaled(mean, factors[key]) for key, mean in means.items()}
        data["products"].append({"name": f"P{k + 1}", "initial_stock": stock // count + (k < stock % count), **costs})
    draw = streams("products").random
    shares = list(accumulate(rank**-parameters.popularity_skew for rank in range(1, count + 1)))
    for demand in data["demands"]:
        demand["product"] = f"P{bisect(shares, draw() * shares[-1], hi=count - 1) + 1}"
