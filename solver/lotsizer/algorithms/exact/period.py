"""One stage of the dynamic programme: the demands due in period u join, an order may be placed, and the period closes.

The pool holds three lists, one after the other. The **joined list** has the labels of the last frontier, with the new
demands. The **ordering list** has those that have paid the set-up, and loaded any number of full containers. The
**closing list** has those that have closed the period, and its survivors are the next frontier.
"""

import math
from typing import NamedTuple

import numpy as np

from lotsizer.algorithms.exact.completion_bounds import CompletionBound, add_joined_demands, completion_bound
from lotsizer.algorithms.exact.dominance import prune_by_rule_4, prune_by_rules_2_and_3
from lotsizer.algorithms.exact.extensions import EXTENSION
from lotsizer.algorithms.exact.labels import Frontier, Pool, summarise, units_in_layer
from lotsizer.algorithms.exact.list_settings import ListSettings
from lotsizer.algorithms.exact.merging import DONE, build_list
from lotsizer.algorithms.exact.relaxation import Multipliers
from lotsizer.algorithms.exact.remaining_costs import RemainingCosts, remaining_costs
from lotsizer.algorithms.exact.tables import Tables
from lotsizer.kernels.clock import Alarm
from lotsizer.kernels.compiled import Record, inner, subroutine
from lotsizer.problem.tables import Ints


class PeriodLimits(NamedTuple):
    """The limits on the labels that a period generates."""

    cutoff: float  # a label whose bound reaches this is pruned
    length_limit: float  # an ordering list of more rows than this gets only containers of the best rate


class PeriodResult(NamedTuple):
    """How the processing of a period has ended."""

    status: int  # as from `build_list`
    generated: int  # the number of labels
    was_truncated: bool  # whether the length limit may have kept containers from the ordering list
    frontier: Frontier  # the new one if the status is DONE, and otherwise the old


@subroutine
def layers_and_slots(frontier: Frontier, tables: Tables, u: int) -> tuple[Ints, int]:
    """Return the openings of period u's layers, of which the last two are u − 1 and u, and the slots of its labels."""
    pool = frontier.pool
    is_used = np.zeros(len(frontier.openings), np.bool_)
    slots = 1
    for row in frontier.rows:
        for j in range(len(is_used)):
            is_used[j] |= units_in_layer(pool, row, j) > 0
        range_count = 0
        for slot in range(pool.ranges.shape[1]):
            if pool.ranges[row, slot].length:
                is_used[pool.ranges[row, slot].layer] = True
                range_count += 1
        slots = max(slots, range_count + 1)

    # Merge the openings of the used layers j with those of the joining demands i, both in rising order.
    first_demand = tables.periods[u].first_demand
    i = tables.periods[u + 1].first_demand - 1
    j = count = 0
    openings = np.empty(len(is_used) + i - first_demand + 3, np.int64)
    while True:
        while j < len(is_used) and not is_used[j]:
            j += 1
        queued = frontier.openings[j] if j < len(is_used) else u
        joining = tables.demands[i].earliest if i >= first_demand else u
        if min(queued, joining) >= u - 1:
            openings[count], openings[count + 1] = u - 1, u
            return openings[: count + 2], slots
        openings[count] = min(queued, joining)
        count += 1
        j += queued <= joining
        i -= joining <= queued


@subroutine
def process_period(
    frontier: Frontier,
    tables: Tables,
    multipliers: Multipliers,
    pool: Pool,
    openings: Ints,
    limits: PeriodLimits,
    alarm: Alarm,
) -> PeriodResult:
    """Build the next frontier in an empty pool with these layers, the last of which opens in the period itself."""
    u = openings[-1]
    period, types = tables.periods[u], tables.container_types[u]
    ordering, closing = _list_settings(frontier, tables, multipliers, openings, limits, len(pool.labels))
    increase_per_unit = period.price - ordering.remaining.least_cost[0]  # of the estimate, on loading

    _join_demands(frontier, tables, pool, openings)
    joined_end = len(frontier.rows)
    for row in range(joined_end):
        summarise(pool, row, ordering.remaining.least_cost)

    # An order pays the set-up, and then takes any number of full containers.
    extensions = np.zeros(period.type_count + 1, EXTENSION)
    _set_extension(extensions[0], 0, joined_end, period.setup_cost)
    for n in range(period.type_count):
        _set_extension(extensions[n + 1], joined_end, len(pool.labels), types[n].freight)
        _set_container(extensions[n + 1], types[n].capacity, 0.0, increase_per_unit)
        extensions[n + 1].is_optional = types[n].capacity != period.best_capacity
    status, ordering_end, generated = build_list(pool, extensions, joined_end, ordering, alarm)
    was_truncated = period.type_count > 1 and ordering_end - joined_end > limits.length_limit
    if status != DONE:
        return PeriodResult(status, generated, was_truncated, frontier)

    # If an earlier period is cheaper, one more container may take any load that is too much for the next smaller type.
    last_type_count = period.type_count if period.price > closing.remaining.least_cost[0] or was_truncated else 0
    if not last_type_count:
        for row in range(joined_end, ordering_end):  # an order that stays empty is dominated by not ordering
            pool.labels[row].alive &= pool.ranges[row, -1].ordered > 0
    extensions = np.zeros(last_type_count + 2, EXTENSION)
    _set_extension(extensions[0], 0, joined_end, 0.0)
    _set_extension(extensions[1], joined_end, ordering_end, 0.0)
    for n in range(last_type_count):
        most_unused = types[n].capacity - (types[n - 1].capacity if n else 0.0) - 1
        _set_extension(extensions[n + 2], joined_end, ordering_end, types[n].freight)
        _set_container(extensions[n + 2], types[n].capacity, most_unused, increase_per_unit)
    status, closing_end, generated_in_closing = build_list(pool, extensions, ordering_end, closing, alarm)
    generated += generated_in_closing
    if status != DONE:
        return PeriodResult(status, generated, was_truncated, frontier)

    rows = np.empty(closing_end - ordering_end, np.int64)
    for k in range(len(rows)):
        rows[k] = ordering_end + k
    if u > 1 and len(rows) > 1:
        _prune_by_rules_2_to_4(pool, rows, tables.periods[u - 1], closing.remaining)
    living_count = _sort_living_rows(pool, rows)
    new_frontier = Frontier(pool, rows[:living_count], openings, closing.completion_bound.joined_demands)
    return PeriodResult(DONE, generated, was_truncated, new_frontier)


@subroutine
def _list_settings(
    frontier: Frontier, tables: Tables, multipliers: Multipliers, openings: Ints, limits: PeriodLimits, pool_rows: int
) -> tuple[ListSettings, ListSettings]:
    """Return the settings of the ordering list and of the closing list."""
    u = openings[-1]
    previous = tables.periods[u - 1]
    while_ordering = remaining_costs(tables.periods, openings, u)
    once_closed = remaining_costs(tables.periods, openings, u - 1)
    if limits.cutoff < math.inf:
        joined_demands = add_joined_demands(frontier.joined_demands, tables, multipliers, u)
        bound_while_ordering = completion_bound(joined_demands, tables, multipliers, openings, u)
        bound_once_closed = completion_bound(joined_demands, tables, multipliers, openings, u - 1)
    else:  # no bound is computed, but compiled code needs a value of the same type
        placeholder = CompletionBound(while_ordering.least_cost, frontier.joined_demands, openings, 0.0, 0.0)
        bound_while_ordering = bound_once_closed = placeholder
    row_by_hash = np.zeros(1 << int(math.log2(pool_rows / 2)), np.int64)
    ordering = ListSettings(
        closes_period=False,
        holding_cost=previous.holding_cost,
        remaining=while_ordering,
        parent_remaining=while_ordering,
        completion_bound=bound_while_ordering,
        cutoff=limits.cutoff,
        length_limit=limits.length_limit,
        spare_stock=previous.spare_stock,
        row_by_hash=row_by_hash,
    )
    closing = ListSettings(
        closes_period=True,
        holding_cost=previous.holding_cost,
        remaining=once_closed,
        parent_remaining=while_ordering,
        completion_bound=bound_once_closed,
        cutoff=limits.cutoff,
        length_limit=math.inf,
        spare_stock=previous.spare_stock,
        row_by_hash=row_by_hash,
    )
    return ordering, closing


@subroutine
def _join_demands(frontier: Frontier, tables: Tables, pool: Pool, openings: Ints) -> None:
    """Copy the frontier's labels to the first rows of a new pool, and add the demands due in its period."""
    old_pool = frontier.pool
    u = openings[-1]
    old_layer = np.empty(len(openings), np.int64)  # for each new layer, the lowest old one that opens no earlier
    new_layer = np.zeros(len(frontier.openings), np.int64)  # for each old layer, the new one that takes its units
    added_profile = np.empty(len(openings))
    i = tables.periods[u].first_demand
    k = len(frontier.openings) - 1
    units = 0.0
    for j in range(len(openings) - 1, -1, -1):
        while k and frontier.openings[k - 1] >= openings[j]:
            k -= 1
            new_layer[k] = j
        while i < tables.periods[u + 1].first_demand and tables.demands[i].earliest >= openings[j]:
            units += tables.demands[i].units
            i += 1
        old_layer[j] = k
        added_profile[j] = units

    for row in range(len(frontier.rows)):
        old_row = frontier.rows[row]
        pool.labels[row] = old_pool.labels[old_row]
        for j in range(len(openings)):
            pool.profiles[row, j] = old_pool.profiles[old_row, old_layer[j]] + added_profile[j]
        range_count = 0
        for slot in range(old_pool.ranges.shape[1]):
            if old_pool.ranges[old_row, slot].length:
                pool.ranges[row, range_count] = old_pool.ranges[old_row, slot]
                pool.ranges[row, range_count].layer = new_layer[old_pool.ranges[old_row, slot].layer]
                range_count += 1
        for slot in range(range_count, pool.ranges.shape[1]):
            unused = pool.ranges[row, slot]
            unused.length = unused.ordered = 0.0
            unused.layer = 0
            unused.charges_at_once = 1
            unused.period, unused.price = u, tables.periods[u].price


@inner()
def _set_extension(extension: Record, start: int, end: int, fixed_cost: float) -> None:
    """Let an extension charge a fixed cost to each label in the rows from `start` up to `end`."""
    extension.next_row, extension.end_row = start, end
    extension.fixed_cost = extension.estimate_increase = fixed_cost


@inner()
def _set_container(extension: Record, capacity: float, most_unused: float, increase_per_unit: float) -> None:
    """Let an extension load a container too."""
    extension.capacity, extension.most_unused = capacity, most_unused
    extension.estimate_increase += increase_per_unit * capacity


@inner()
def _prune_by_rules_2_to_4(pool: Pool, rows: Ints, latest: Record, remaining: RemainingCosts) -> None:
    """Apply Rule 4 if there is spare stock, and then Rules 2 and 3 between two reference labels and all others."""
    if latest.spare_stock:
        prune_by_rule_4(pool, rows, latest, remaining)
    first = _reference_label(pool, rows, remaining.least_landed_cost - remaining.least_cost[0])
    second = _reference_label(pool, rows, remaining.latest_landed_cost - remaining.least_cost[0])
    _prune_by_reference(pool, rows, first, remaining)
    if second != first and pool.labels[second].alive:
        _prune_by_reference(pool, rows, second, remaining)


@inner()
def _reference_label(pool: Pool, rows: Ints, extra_cost: float) -> int:
    """Return the row of the living label with the lowest estimate if each queued unit costs this much beyond c(E)."""
    best_row, best_estimate = rows[0], math.inf
    for row in rows:
        estimate = pool.labels[row].low_estimate + extra_cost * pool.labels[row].queue
        if estimate < best_estimate and pool.labels[row].alive:
            best_row, best_estimate = row, estimate
    return int(best_row)


@inner()
def _prune_by_reference(pool: Pool, rows: Ints, reference: int, remaining: RemainingCosts) -> None:
    """Let one label prune all others by Rules 2 and 3."""
    for row in rows:
        if row != reference and pool.labels[row].alive:
            prune_by_rules_2_and_3(pool, reference, row, remaining)


@inner()
def _sort_living_rows(pool: Pool, rows: Ints) -> int:
    """Move the living labels' rows to the start of `rows`, by falling queue, and return their number.

    This is an insertion sort, since they are almost in order already.
    """
    count = 0
    for k in range(len(rows)):
        row = rows[k]
        if pool.labels[row].alive:
            place = count
            while place and pool.labels[rows[place - 1]].queue < pool.labels[row].queue:
                rows[place] = rows[place - 1]
                place -= 1
            rows[place] = row
            count += 1
    return count
