"""One pass of the dynamic programme, from period T down to 1, which can be paused between two periods."""

import math
from typing import NamedTuple

import numpy as np

from lotsizer.algorithms.exact.beam import (
    Beam,
    keep_best_labels,
    lowest_bound,
    margin_was_too_tight,
    period_limits,
    with_wider_margin,
)
from lotsizer.algorithms.exact.completion_bounds import JOINED_DEMAND
from lotsizer.algorithms.exact.extensions import stack_rows
from lotsizer.algorithms.exact.labels import Frontier, bytes_per_row, new_pool, top_slot
from lotsizer.algorithms.exact.merging import POOL_FULL, STOPPED
from lotsizer.algorithms.exact.period import layers_and_slots, process_period
from lotsizer.algorithms.exact.predecessors import NODE, NODE_BYTES, record_orders, reserve_nodes, trace_orders
from lotsizer.algorithms.exact.relaxation import Multipliers
from lotsizer.algorithms.exact.tables import Tables
from lotsizer.kernels.clock import Alarm, now, rings
from lotsizer.kernels.compiled import Records, inner, kernel
from lotsizer.problem.tables import Ints

RUNNING, FINISHED, TOO_MANY_LABELS, OUT_OF_TIME, OUT_OF_MEMORY = range(5)  # the status of a pass
SECONDS_PER_CALL = 0.1  # after which `advance` starts no further period
EXTRA_PERIODS = 8  # a pass may exceed its label limit by that of this many periods
POOL_GROWTH = 4  # the factor on the rows of a pool that was too small
ROWS_PER_LABEL = 4  # a pool needs at most this many rows for each label that its period is expected to generate
FIRST_NODES_PER_ROW = 4  # the first size of the predecessor tree, for each row of the first pool
INDEX_BYTES_PER_ROW = 24  # for the arrays of row numbers that go with a pool


class PassLimits(NamedTuple):
    """The limits on a pass, other than time."""

    labels_per_period: float  # it is abandoned once it has generated more than this many, on average
    memory_bytes: float
    least_pool_rows: int  # the size to which a pool may shrink


class Pass(NamedTuple):
    """The state of a pass between two periods."""

    status: int
    periods_left: int  # which is also the period that comes next
    frontier: Frontier
    beam: Beam
    nodes: Records  # NODE: the predecessor tree
    node_count: int  # of those that are in use
    pool_rows: int  # the size of the next pool
    labels_kept: int  # in all frontiers so far
    labels_generated: int


@kernel()
def begin(horizon: int, beam: Beam, pool_rows: int) -> Pass:
    """Return a pass that stands after the last period, with one label, whose queue is empty."""
    pool = new_pool(1, 0, 1)
    label = pool.labels[0]
    label.cost = label.bound = 0.0
    label.node = -1
    label.alive = 1
    pool.profiles[0, 0] = 0.0
    frontier = Frontier(pool, np.zeros(1, np.int64), np.full(1, horizon + 1, np.int64), np.empty(0, JOINED_DEMAND))
    return Pass(
        status=RUNNING,
        periods_left=horizon,
        frontier=frontier,
        beam=beam,
        nodes=np.empty(FIRST_NODES_PER_ROW * pool_rows, NODE),
        node_count=0,
        pool_rows=pool_rows,
        labels_kept=0,
        labels_generated=0,
    )


@kernel()
def advance(state: Pass, tables: Tables, multipliers: Multipliers, limits: PassLimits, alarm: Alarm) -> Pass:
    """Process periods for a short time and return the new state, so that Python can report progress or be stopped."""
    _, u, frontier, beam, nodes, node_count, pool_rows, kept, generated = state
    status = RUNNING
    pause_time = now(alarm.timespec) + SECONDS_PER_CALL
    while status == RUNNING and now(alarm.timespec) < pause_time:
        openings, slots = layers_and_slots(frontier, tables, u)
        least_rows = len(frontier.rows) + stack_rows(slots) + 2
        most_rows = _most_pool_rows(frontier, nodes, slots, len(openings), limits.memory_bytes)
        if rings(alarm) or most_rows < least_rows:
            status = OUT_OF_MEMORY if most_rows < least_rows else OUT_OF_TIME
            break
        labels_left = limits.labels_per_period * (len(tables.container_types) - u + EXTRA_PERIODS) - generated
        if labels_left < 0 or pool_rows > ROWS_PER_LABEL * (labels_left + limits.least_pool_rows):
            status = TOO_MANY_LABELS
            break

        pool_rows = min(max(pool_rows, 2 * least_rows), most_rows)
        pool = new_pool(pool_rows, slots, len(openings))
        beam_limits = period_limits(beam, frontier)
        result = process_period(frontier, tables, multipliers, pool, openings, beam_limits, alarm)
        generated += result.generated
        if result.status == STOPPED:
            status = OUT_OF_TIME
        elif result.status == POOL_FULL:  # repeat the period in a larger pool
            status = OUT_OF_MEMORY if pool_rows == most_rows else RUNNING
            pool_rows *= POOL_GROWTH
        elif margin_was_too_tight(beam, beam_limits, frontier, result.frontier):
            beam = with_wider_margin(beam)
        else:
            skipped_bound = lowest_bound(frontier) if result.was_truncated else beam_limits.cutoff
            beam, frontier = keep_best_labels(beam, result.frontier, skipped_bound)
            nodes, node_count = reserve_nodes(frontier.pool, frontier.rows, nodes, node_count)
            node_count = record_orders(frontier.pool, frontier.rows, nodes, node_count)
            kept += len(frontier.rows)
            pool_rows = max(limits.least_pool_rows, min(pool_rows, ROWS_PER_LABEL * result.generated))
            u -= 1
            status = RUNNING if u and len(frontier.rows) else FINISHED
    return Pass(status, u, frontier, beam, nodes, node_count, pool_rows, kept, generated)


@inner()
def _most_pool_rows(frontier: Frontier, nodes: Records, slots: int, layers: int, memory_bytes: float) -> int:
    """Return the rows of the largest new pool that fits in the memory.

    Memory is set aside for this frontier, for an earlier one that Python may still hold, and for the predecessor tree
    together with a copy of twice its size.
    """
    pool = frontier.pool
    set_aside = 2 * len(pool.labels) * bytes_per_row(pool.ranges.shape[1], pool.profiles.shape[1])
    set_aside += 3 * NODE_BYTES * (len(nodes) + len(frontier.rows) * slots)
    return int((memory_bytes - set_aside) / (bytes_per_row(slots, layers) + INDEX_BYTES_PER_ROW))


@kernel()
def best_plan(state: Pass, tables: Tables) -> tuple[float, Ints]:
    """Return the cost and the order quantities of a finished pass's best plan. The cost is infinite if it has none.

    The initial stock serves a label's queue, and as much of its one range as it can.
    """
    pool = state.frontier.pool
    period_zero = tables.periods[0]
    best_cost, best_node = math.inf, -1
    range_period, best_left = 0, 0.0  # the order that the best label's range belongs to, and the units that it leaves
    for row in state.frontier.rows:
        label = pool.labels[row]
        range_ = pool.ranges[row, max(0, top_slot(pool, row))]
        left = min(range_.length, period_zero.spare_stock - label.queue)
        cost = label.cost + period_zero.price * (label.queue + left) + range_.price * (range_.length - left)
        if left >= 0 and cost < best_cost:
            best_cost, best_node = cost, label.node
            range_period, best_left = range_.period, left
    quantities = trace_orders(state.nodes, best_node, len(tables.container_types) - 1)
    quantities[range_period] -= int(best_left)
    return best_cost, quantities
