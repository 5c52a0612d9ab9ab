"""The columns and rows of fleets, products and departures, which both formulations share."""

from collections import defaultdict

from lotsizer.algorithms.mip.formulation import Formulation
from lotsizer.problem.tables import ContainerTypes, Ints, Problem
from lotsizer.programmes.programme import Terms


def hire(model: Formulation, letter: str, fleet: ContainerTypes, t: int, load: int, largest: int) -> Terms:
    """Add a period's counts of containers or vehicles, for at most `load` units. Returns the terms of minus their room.

    No capacity counts for more than `largest`.
    """
    room: Terms = []
    types = zip(fleet.capacity.tolist(), fleet.cost[:, t].tolist(), fleet.available[:, t].tolist(), strict=True)
    for k, (capacity, cost, available) in enumerate(types, 1):
        most = min((load + capacity - 1) // capacity, available)
        room.append((model.column(f"{letter}_{t}_{k}", cost, most, integer=True), -min(capacity, largest)))
    return room


def split_orders(model: Formulation, problem: Problem, most: Ints) -> None:
    """`x_t_pk` units of the order are of product k, in `q_t_pk` packs. `z_t_pk` is its own set-up, if that matters."""
    goods = problem.products
    for k, (least, pack) in enumerate(zip(goods.minimum_order.tolist(), goods.pack_size.tolist(), strict=True)):
        price, setup = goods.unit_cost[k].tolist(), goods.setup_cost[k].tolist()
        parts, has_setup = [], any(setup) or least > pack
        for t, units in enumerate(most[k, 1:].tolist(), 1):
            place = f"{t}_p{k + 1}"
            parts.append(model.column(f"x_{place}", price[t], units))
            if has_setup:
                own = model.column(f"z_{place}", setup[t], 1, integer=True)
                model.row(f"setup_{place}", [(parts[-1], 1), (own, -units)], 0)
                model.row(f"joint_{place}", [(own, 1), (model.setups[t - 1], -1)], 0)
                model.part_setups.setdefault(k, []).append(own)
                if least > pack:
                    model.row(f"minimum_{place}", [(own, -(-least // pack) * pack), (parts[-1], -1)], 0)
            if pack > 1:
                packs = model.column(f"q_{place}", 0, units // pack, integer=True)
                model.row(f"packs_{place}", [(parts[-1], 1), (packs, -pack)], 0, equal=True)
                model.packs.setdefault(k, []).append(packs)
        model.parts.append(parts)
    sizes = goods.size.tolist()
    for t, ordered in enumerate(model.ordered, 1):
        terms = ((parts[t - 1], -size) for parts, size in zip(model.parts, sizes, strict=True))
        model.row(f"parts_{t}", [(ordered, 1), *terms], 0, equal=True)


def add_departures(model: Formulation, problem: Problem) -> None:
    """`u_t` says whether anything leaves in t, and `v_t_k` counts the vehicles of type k."""
    if not problem.pays_to_dispatch:
        return
    costs = problem.dispatch_cost[1:].tolist()
    model.departing = [model.column(f"u_{t}", cost, 1, integer=True) for t, cost in enumerate(costs, 1)]
    leaving: list[Terms] = [[] for _ in costs]
    sizes = problem.products.size[problem.demands.product].tolist()
    for row, t, column in model.dispatches:
        model.row(f"leave_{row + 1}_{t}", [(column, 1), (model.departing[t - 1], -model.upper[column])], 0)
        leaving[t - 1].append((column, sizes[row]))
    for t, terms in enumerate(leaving if problem.has_vehicles else (), 1):
        load = int(sum(model.upper[column] * size for column, size in terms))
        room = hire(model, "v", problem.vehicles, t, load, load)
        model.row(f"carry_{t}", [*terms, *room], 0)
        model.vehicles.append([count for count, _ in room])


def dispatch_after_arrival(model: Formulation, sources: list[dict[int, int]]) -> None:
    """The units of a demand that are ordered in t or later also leave then. `sources` has each demand's w by period."""
    windows: dict[int, dict[int, int]] = defaultdict(dict)
    for row, t, column in model.dispatches:
        windows[row][t] = column
    for row, sent in windows.items():
        terms: Terms = []
        for t in list(sent)[:0:-1]:
            terms += [(sources[row][t], 1), (sent[t], -1)]
            model.row(f"arrive_{row + 1}_{t}", terms, 0)
