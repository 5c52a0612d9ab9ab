"""The relaxation's arrays. docs/wider-methods.md has the proof, in the same words.

The orders are one **side**, and the departures, if they cost anything, another. A unit's **gain** in a period is its
demand's price on that side, less what it costs there.
"""

import math
from typing import NamedTuple

import numpy as np

from lotsizer.algorithms.wider.relaxation.sides import Side, side_bytes, side_of
from lotsizer.algorithms.wider.relaxation.volume import AMOUNTS, COUNTS, DUAL
from lotsizer.kernels.compiled import Records, record_of
from lotsizer.kernels.heaps import ENTRY
from lotsizer.problem.sums import dot
from lotsizer.problem.tables import ContainerTypes, Floats, Ints, Problem

LONGEST_SPAN = 50  # periods

# `window` is the place of its first period among all windows' periods. `top` bounds the gains of this demand and all
# later ones of its product, and `opens` is their first opening.
DEMAND = record_of("product units earliest latest window opens", "top")
# For a demand and a period of its window: what its links add to a unit's cost from then on, and the units that arrive
# less those that leave.
SLOT = record_of("", "charge net")
LOT = record_of("due", "price held setup")
NIGHT = record_of("storage until", "rents change reward")
WARE = record_of("demand units", "rate")
TALLY = record_of(f"{COUNTS} rents early spans links", f"{AMOUNTS} constant scale")


class Market(NamedTuple):
    """The tally says where the rents, the prices on early loads and the links begin among the duals."""

    duals: Records
    demands: Records
    slots: Records
    lots: Records
    stocks: Ints
    nights: Records
    wares: Records
    heap: Records
    tally: Records


def bytes_for(problem: Problem) -> int:
    """About what `market_of` takes."""
    demands = problem.demands
    windows = int((demands.latest - demands.earliest + 1).sum()) if problem.pays_to_dispatch else 0
    lots = problem.periods * problem.product_count
    return 400 * len(demands.quantity) + 100 * windows + 60 * lots + 2 * side_bytes(problem.periods)


def market_of(problem: Problem) -> tuple[Market, Side, Side]:
    """The market at its first prices, and its sides. The second has no periods if departures are free."""
    (rows,) = problem.demands.quantity.nonzero()
    line = rows[
        np.lexsort((problem.demands.earliest[rows], problem.demands.latest[rows], problem.demands.product[rows]))
    ]
    problem = problem._replace(demands=problem.demands.at(line))
    (units, earliest, latest, product), goods, end = problem.demands, problem.products, problem.periods + 1
    count, widths, due = len(line), (latest - earliest + 1) * problem.pays_to_dispatch, problem.first_due()

    demands = np.zeros(count, DEMAND)
    demands["units"], demands["earliest"], demands["latest"], demands["product"] = problem.demands
    demands["window"] = widths.cumsum() - widths
    demands["opens"] = np.minimum.accumulate((earliest + product * end)[::-1])[::-1] - product * end
    lots = np.zeros(due.shape, LOT)
    lots["due"], lots["held"][:, 1:] = due, goods.holding_cost.cumsum(axis=1)
    lots["price"][:, :end], lots["setup"][:, :end] = goods.unit_cost, goods.setup_cost
    surplus, nights = problem.surplus(), np.zeros(end + 1, NIGHT)
    nights["storage"][:end] = np.minimum(problem.storage - surplus.sum(), units.sum())

    holding = float(dot(units, goods.holding_cost[:, 1:].mean(axis=1)[product])) / units.sum()
    orders = _side(
        problem, problem.containers, problem.setup_cost, problem.bought(latest), nights["storage"][:end], holding
    )
    vehicles = problem.vehicles if problem.has_vehicles else problem.free_container()
    departures = _side(problem, vehicles, problem.dispatch_cost, units, 0 * problem.storage, holding)._replace(
        is_outbound=True, prices=count
    )
    if not problem.pays_to_dispatch:
        departures = departures._replace(periods=departures.periods[:0])

    tally = np.zeros(1, TALLY)
    tally["rents"] = rents = count * (1 + problem.pays_to_dispatch)
    tally["early"], tally["spans"], tally["links"] = rents + end, rents + 2 * end, rents + 3 * end
    tally["bound"] = -math.inf
    tally["constant"] = dot(surplus, lots["held"][:, end])
    duals = np.zeros(rents + 3 * end + widths.sum(), DUAL)
    duals["value"][:count] = _first_prices(problem, lots["held"], orders.periods["rate"])
    duals["weight"][:rents], duals["least"][:rents] = np.resize(1 / units, rents), -math.inf
    storage = nights["storage"][:end]
    binds = (storage < units.sum()) / (storage + units.mean())
    duals["weight"][rents : rents + 2 * end] = np.r_[0.3 * binds, binds]
    if binds.any():
        nights["until"][:end] = _spans(problem, storage)
        duals["weight"][rents + 2 * end : rents + 3 * end] = 5 * (nights["until"][:end] > 0) * (storage + units.mean())
    if problem.pays_to_dispatch:
        owner = np.repeat(np.arange(count), widths)
        period = np.arange(len(owner)) - demands["window"][owner] + earliest[owner]
        rates = departures.periods["rate"]
        duals["value"][count:rents] = np.minimum.reduceat(rates[period], demands["window"])
        duals["value"][rents + 3 * end :] = goods.holding_cost[product[owner], period]
        duals["weight"][rents + 3 * end :] = (period < latest[owner]) / (units * widths)[owner]
    duals["centre"], duals["most"] = duals["value"], math.inf
    wares, heap = np.zeros(count, WARE), np.zeros(count, ENTRY)
    slots, stocks = np.zeros(widths.sum(), SLOT), goods.initial_stock - surplus
    return Market(duals, demands, slots, lots, stocks, nights, wares, heap, tally), orders, departures


def _side(problem: Problem, fleet: ContainerTypes, setup: Floats, units: Ints, storage: Ints, holding: float) -> Side:
    """For these units of each demand, of which at most `storage` may come before they open."""
    (quantity, earliest, latest, _), end = problem.demands, problem.periods + 1
    due = np.bincount(latest, units, end).astype(np.int64).cumsum()
    not_overdue = np.bincount(latest, quantity, end)[::-1].cumsum()[::-1]
    not_open = quantity.sum() - np.bincount(earliest, quantity, end).cumsum()
    most = np.minimum(not_overdue - not_open + np.minimum(not_open, storage), due[-1]).astype(np.int64)
    side = side_of(fleet, setup, most, due, np.minimum(due[-1] - not_open + storage, due[-1]))
    side.periods["depth"] = 4 * holding + 1e-3 * np.nan_to_num(side.periods["rate"], posinf=0.0)
    return side


def _spans(problem: Problem, storage: Ints) -> Ints:
    """For each night, the period by which an order must come, since more opens and falls due than the store held."""
    quantity, earliest, latest, _ = problem.demands
    is_short, end = latest - earliest < LONGEST_SPAN, problem.periods + 1
    opening = np.zeros((end + 1, LONGEST_SPAN), np.int64)
    np.add.at(opening, (earliest[is_short], (latest - earliest)[is_short]), quantity[is_short])
    within = opening.cumsum(axis=1)  # the units whose windows lie in a to a + n
    for n in range(1, LONGEST_SPAN):
        within[:-1, n] += within[1:, n - 1]
    lacks = within[1:] > storage[:, None]
    return np.asarray(np.where(lacks.any(axis=1), np.minimum(np.arange(1, end + 1) + lacks.argmax(axis=1), end - 1), 0))


def _first_prices(problem: Problem, held: Floats, rates: Floats) -> Floats:
    """The goods, their room at the best rate, and a part of what a unit of an economic order quantity costs."""
    (units, earliest, latest, product), goods = problem.demands, problem.products
    landed = goods.unit_cost + rates
    landed[:, 0] = math.inf
    early = np.minimum.accumulate(landed - held[:, :-1], axis=1)[product, earliest] + held[product, earliest]
    flow = np.bincount(product, units, problem.product_count)[product] / problem.periods
    setup, holding = goods.setup_cost.mean(axis=1)[product], goods.holding_cost.mean(axis=1)[product]
    share = np.minimum(np.sqrt(2 * setup * holding / flow) / 3, setup / units)
    return np.asarray(np.nan_to_num(np.minimum(early, landed[product, latest]), posinf=0.0) + share)
