"""The columns and rows for containers, products and departures, which both formulations share."""

from collections import defaultdict

from lotsizer.algorithms.mip.formulation import Formulation
from lotsizer.problem.tables import ContainerTypes, Ints, Problem
from lotsizer.programmes.programme import Terms


def add_counts(
    model: Formulation, letter: str, types: ContainerTypes, t: int, most_load: int, most_capacity: int
) -> Terms:
    """Add period t's counts of containers or vehicles, and return the terms of their capacity, negated.

    Each count is bounded by what `most_load` needs. No type's capacity counts for more than `most_capacity`.
    """
    terms: Terms = []
    rows = zip(types.capacity.tolist(), types.cost[:, t].tolist(), types.available[:, t].tolist(), strict=True)
    for j, (capacity, cost, available) in enumerate(rows, 1):
        most = min((most_load + capacity - 1) // capacity, available)
        terms.append((model.column(f"{letter}_{t}_{j}", cost, most, integer=True), -min(capacity, most_capacity)))
    return terms


def add_product_orders(model: Formulation, problem: Problem, most: Ints) -> None:
    """Add `x_t_pk`, the units of product k in the order of t, and where they matter its packs and its own set-up.

    Those are `q_t_pk` and `z_t_pk`. `most` bounds the orders by product and period.
    """
    products = problem.products
    for k, (minimum, pack) in enumerate(zip(products.minimum_order.tolist(), products.pack_size.tolist(), strict=True)):
        price = products.unit_cost[k].tolist()
        setup_cost = products.setup_cost[k].tolist()
        has_setup = any(setup_cost) or minimum > pack
        orders = []
        for t, most_units in enumerate(most[k, 1:].tolist(), 1):
            suffix = f"{t}_p{k + 1}"
            order = model.column(f"x_{suffix}", price[t], most_units)
            orders.append(order)
            if has_setup:
                setup = model.column(f"z_{suffix}", setup_cost[t], 1, integer=True)
                model.row(f"setup_{suffix}", [(order, 1), (setup, -most_units)], 0)
                model.row(f"joint_{suffix}", [(setup, 1), (model.setups[t - 1], -1)], 0)
                model.product_setups.setdefault(k, []).append(setup)
                if minimum > pack:
                    minimum_in_whole_packs = -(-minimum // pack) * pack
                    model.row(f"minimum_{suffix}", [(setup, minimum_in_whole_packs), (order, -1)], 0)
            if pack > 1:
                packs = model.column(f"q_{suffix}", 0, most_units // pack, integer=True)
                model.row(f"packs_{suffix}", [(order, 1), (packs, -pack)], 0, equal=True)
                model.packs.setdefault(k, []).append(packs)
        model.product_orders.append(orders)
    sizes = products.size.tolist()
    for t, load in enumerate(model.ordered, 1):
        terms = ((orders[t - 1], -size) for orders, size in zip(model.product_orders, sizes, strict=True))
        model.row(f"parts_{t}", [(load, 1), *terms], 0, equal=True)


def add_departures(model: Formulation, problem: Problem) -> None:
    """Add `u_t`, which is 1 if anything leaves in t, and `v_t_j`, the vehicles of type j, unless leaving is free."""
    if not problem.pays_to_dispatch:
        return
    costs = problem.dispatch_cost[1:].tolist()
    model.departures = [model.column(f"u_{t}", cost, 1, integer=True) for t, cost in enumerate(costs, 1)]
    loads: list[Terms] = [[] for _ in costs]
    sizes = problem.products.size[problem.demands.product].tolist()
    for row, t, column in model.dispatches:
        model.row(f"leave_{row + 1}_{t}", [(column, 1), (model.departures[t - 1], -model.upper[column])], 0)
        loads[t - 1].append((column, sizes[row]))
    if not problem.has_vehicles:
        return
    for t, load in enumerate(loads, 1):
        most_load = int(sum(model.upper[column] * size for column, size in load))
        capacity = add_counts(model, "v", problem.vehicles, t, most_load, most_load)
        model.row(f"carry_{t}", [*load, *capacity], 0)
        model.vehicles.append([count for count, _ in capacity])


def add_precedence(model: Formulation, assignments: list[dict[int, int]]) -> None:
    """Add the rows by which the units of a demand that are ordered in t or later also leave in t or later.

    `assignments` has each demand's columns `w_i_t`, by period.
    """
    dispatches: dict[int, dict[int, int]] = defaultdict(dict)
    for row, t, column in model.dispatches:
        dispatches[row][t] = column
    for row, sent in dispatches.items():
        terms: Terms = []
        for t in reversed(list(sent)[1:]):
            terms += [(assignments[row][t], 1), (sent[t], -1)]
            model.row(f"arrive_{row + 1}_{t}", terms, 0)
