"""The single-item problem: a forward dynamic programme that finds one product's cheapest orders at the periods' prices.

Let F_t(X) be the least cost of ending period t at the level X. Then

    F_t(X) = end-of-period cost(X) + min(F_(t−1)(X), min over Y of F_(t−1)(Y) + order cost(X − Y)),

where X − Y lies between the minimum and the maximum order. The order cost has two linear pieces. For each, the inner
minimum is that of a sliding window, so a period takes time in proportion to the number of levels.

Where dispatching is free, the end-of-period cost depends on the level alone. With vehicles, it also depends on what has
left so far. Each node then carries the dispatches of its cheapest path as a label, and the recursion is a heuristic.

In both cases it lets units leave that a later, higher safety stock will need, as if they could be taken back. That
understates the stock, as a lower bound may. The search gets the true stocks and costs from `dispatch_product`.
"""

import math
from typing import NamedTuple

from lotsizer.algorithms.wider.decomposition.dispatching import Progress, UnitsSoFar, dispatch, lookahead, progress_in
from lotsizer.algorithms.wider.decomposition.sequence import first_covered, ready_units
from lotsizer.algorithms.wider.decomposition.tables import CONTAINERS, STORAGE, Tables, has_vehicles, horizon, level_at
from lotsizer.kernels.compiled import index, inner


class NodeRange(NamedTuple):
    """The nodes between which an order of one period may lead."""

    first_source: int  # the lowest that the period before can end at
    first_destination: int  # the lowest that reaches this period's floor
    last: int


class CostPiece(NamedTuple):
    """A range of order quantities in which the order cost is linear."""

    least_units: int
    most_units: int
    fixed_cost: float
    unit_cost: float


@inner(inline=False)
def plan_product(tables: Tables, k: int, first: int, last: int) -> float:
    """Choose product k's cheapest orders in the periods `first` to `last`, and return their cost with the prices.

    The level before `first` stays as it is, and so does that of `last` unless the horizon ends there. The new orders
    are written to the lots. If there is no plan, the cost is infinite and the lots are unchanged. With vehicles, the
    targets must have been set.
    """
    lots, nodes = tables.lots, tables.nodes
    ends_horizon = last == horizon(tables)
    top = tables.products[k].last_node if ends_horizon else lots[k, last].node
    low = high = lots[k, first - 1].node  # the nodes that can have been reached so far
    nodes[low].cost = 0.0
    label = tables.labels[(first - 1) % 2, low]
    label.dispatched, label.served = progress_in(tables, k, first - 1)
    label.lookahead = 0.0
    for t in range(first, last + 1):
        lot = lots[k, t]
        floor = max(lot.floor, lots[k, first - 1].committed + lot.safety_stock - lot.given)
        floor_node = low
        while floor_node <= top and level_at(tables, k, floor_node) < floor:
            floor_node += 1
        can_order = tables.prices[CONTAINERS, t].most_load > 0 and lot.maximum_order > 0
        new_high = top if can_order else high
        if floor_node > new_high:
            return math.inf
        for node in range(low, new_high + 1):  # without an order, the level stays
            nodes[node].cost = nodes[node].cost if node <= high else math.inf
            nodes[node].cost_after_order = nodes[node].cost
            tables.predecessors[t, node] = node
        if can_order:
            _try_orders(tables, k, t, NodeRange(low, floor_node, top))
        low, high = floor_node, new_high
        if has_vehicles(tables):
            _extend_labels(tables, k, t, low, high)
        else:
            _add_end_of_period_costs(tables, k, t, low, high)
    end = top
    if ends_horizon:
        for node in range(low, high + 1):
            if end > high or nodes[node].cost < nodes[end].cost:
                end = node
    if end > high or nodes[end].cost == math.inf:
        return math.inf
    _backtrack(tables, k, first, last, end)
    return float(nodes[end].cost)


@inner()
def _try_orders(tables: Tables, k: int, t: int, reach: NodeRange) -> None:
    """Lower the nodes' costs by the orders within the spare capacity of period t, and then by those beyond it."""
    prices, lot, product = tables.prices[CONTAINERS, t], tables.lots[k, t], tables.products[k]
    spare_units = prices.spare_capacity // product.unit_size
    setup_cost = lot.setup_cost + prices.extra_setup_cost
    within = CostPiece(
        least_units=product.minimum_order,
        most_units=min(lot.maximum_order, spare_units),
        fixed_cost=setup_cost,
        unit_cost=lot.unit_cost + prices.multiplier * product.unit_size,
    )
    _try_piece(tables, k, t, reach, within)
    # The load within the spare capacity pays the multiplier in place of the penalty.
    correction = (prices.multiplier - prices.penalty) * prices.spare_capacity
    beyond = CostPiece(
        least_units=max(product.minimum_order, spare_units + 1),
        most_units=min(lot.maximum_order, prices.most_load // product.unit_size),
        fixed_cost=setup_cost + (prices.expansion_cost + correction),
        unit_cost=lot.unit_cost + prices.penalty * product.unit_size,
    )
    _try_piece(tables, k, t, reach, beyond)


@inner(inline=False)
def _try_piece(tables: Tables, k: int, t: int, reach: NodeRange, piece: CostPiece) -> None:
    """Lower the nodes' costs by the orders of one piece. A monotone queue keeps each node's best predecessor."""
    if piece.least_units > piece.most_units:
        return
    nodes = tables.nodes
    head = tail = 0
    source = reach.first_source  # the next node to join the queue
    for destination in range(reach.first_destination, reach.last + 1):
        level = level_at(tables, k, destination)
        while level - level_at(tables, k, source) >= piece.least_units:
            key = nodes[index(source)].cost - piece.unit_cost * level_at(tables, k, source)
            while tail > head and nodes[index(tail - 1)].queue_key >= key:
                tail -= 1
            nodes[index(tail)].queue_node = source
            nodes[index(tail)].queue_key = key
            tail += 1
            source += 1
        while head < tail and level - level_at(tables, k, nodes[index(head)].queue_node) > piece.most_units:
            head += 1
        if head < tail:
            cost = nodes[index(head)].queue_key + piece.unit_cost * level + piece.fixed_cost
            if cost < nodes[destination].cost_after_order:
                nodes[destination].cost_after_order = cost
                tables.predecessors[t, destination] = nodes[index(head)].queue_node
    tables.work[0] += 2 * (reach.last - reach.first_source)


@inner()
def _add_end_of_period_costs(tables: Tables, k: int, t: int, low: int, high: int) -> None:
    """Complete period t at the nodes `low` to `high`, if every unit leaves as soon as it is ready."""
    lot, storage = tables.lots[k, t], tables.prices[STORAGE, t]
    size = tables.products[k].unit_size
    covered = first_covered(lot)
    for node in range(low, high + 1):
        supply = level_at(tables, k, node) + lot.given
        ready, covered = ready_units(tables, k, t, supply - lot.safety_stock, covered)
        stock = supply - ready
        holding = (lot.holding_cost + storage.multiplier * size) * stock
        backlog = lot.backlog_cost * max(0, lot.due_units + lot.safety_stock - supply)
        penalty = storage.penalty * max(0, size * stock - storage.spare_capacity)
        tables.nodes[node].cost = tables.nodes[node].cost_after_order + (holding + backlog) + penalty
    tables.work[0] += high - low + 10


@inner(inline=False)
def _extend_labels(tables: Tables, k: int, t: int, low: int, high: int) -> None:
    """Complete period t at the nodes `low` to `high`, and extend their predecessors' labels by its dispatch."""
    lot = tables.lots[k, t]
    covered = first_covered(lot)
    for node in range(low, high + 1):
        cost = tables.nodes[node].cost_after_order
        if cost < math.inf:
            before, label = tables.labels[(t - 1) % 2, tables.predecessors[t, node]], tables.labels[t % 2, node]
            supply = level_at(tables, k, node) + lot.given
            usable = supply - lot.safety_stock
            ready, covered = ready_units(tables, k, t, usable, covered)
            so_far = UnitsSoFar(supply, usable, ready)
            progress, period_cost = dispatch(tables, k, t, so_far, Progress(before.dispatched, before.served))
            label.dispatched, label.served = progress
            label.lookahead = lookahead(tables.targets[t], progress)
            cost += period_cost - before.lookahead
        tables.nodes[node].cost = cost
    tables.work[0] += 4 * (high - low) + 20


@inner()
def _backtrack(tables: Tables, k: int, first: int, last: int, node: int) -> None:
    """Follow the predecessors back from a node of period `last`, and write their orders to the lots."""
    for t in range(last, first - 1, -1):
        lot = tables.lots[k, t]
        lot.node = node
        node = tables.predecessors[t, node]
        lot.units = level_at(tables, k, lot.node) - level_at(tables, k, node)
