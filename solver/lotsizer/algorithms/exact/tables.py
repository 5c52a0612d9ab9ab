"""The problem's data, in the form that the labelling algorithm reads.

A **unit** is g of the problem's, where g is the GCD of all quantities and capacities. Counts of units are doubles,
which is exact because they stay below 2**53. A **rate** is freight for a unit of capacity, and a unit's **landed
cost** is its price plus a rate.

The initial stock is modelled as period 0, which has one free container, and a price so low that all of it is used.
"""

import math
from typing import NamedTuple

import numpy as np

from lotsizer.kernels.arrays import Costs, Demands
from lotsizer.kernels.compiled import Record, Records, kernel, record_type, subroutine
from lotsizer.problem.tables import Floats, Ints

PROHIBITIVE_PRICE = 1e100  # of period 0 if there is no initial stock; finite, so that an empty queue costs 0

PERIOD = record_type(
    [
        ("setup_cost", "f8"),  # S_t
        ("price", "f8"),  # p_t
        ("holding_cost", "f8"),  # h_t
        ("best_rate", "f8"),  # r_t: the least freight for a unit of capacity
        ("best_capacity", "f8"),  # that of the smallest container type with the best rate
        ("overhead", "f8"),  # w_t: any x units can be shipped for at most r_t · x + w_t
        ("type_count", "i8"),  # how many of this period's entries in `Tables.container_types` are in use
        ("first_demand", "i8"),  # the demands due in this period start here, and end where the next period's start
        ("spare_stock", "f8"),  # K less the units due by this period, or 0 if that is negative
        # Over the periods up to this one:
        ("least_held_price", "f8"),  # the least price plus holding until this period
        ("least_landed_cost", "f8"),  # the least p_t + r_t, or p_0 if this period has spare stock
        ("most_overhead", "f8"),  # the greatest w_t
        ("least_setup_cost", "f8"),  # the least S_t; set only as far as the initial stock lasts
        ("least_markup", "f8"),  # the least that an ordered unit costs beyond one from the initial stock; likewise
    ]
)
CONTAINER_TYPE = record_type(
    [
        ("capacity", "f8"),  # W_n
        ("freight", "f8"),  # F_nt
    ]
)
DEMAND = record_type(
    [
        ("units", "f8"),  # d_i
        ("earliest", "i8"),  # E_i
    ]
)


class Tables(NamedTuple):
    """The data of a problem, which no pass changes."""

    periods: Records  # PERIOD, indexed from 0, with a blank entry after T
    container_types: Records  # CONTAINER_TYPE, for periods 0 to T: those worth using, by rising capacity and freight
    demands: Records  # DEMAND, one for each distinct window, by rising deadline and then by falling E
    gcd: int  # g
    cost_offset: float  # what the pricing of the initial stock adds to the cost of every plan


@kernel()
def build_tables(costs: Costs, demands: Demands) -> Tables:
    """Return the tables for a problem's costs and demands."""
    gcd = demands.stock
    total_demand = 0
    for quantity in demands.quantity:
        gcd = math.gcd(gcd, quantity)
        total_demand += quantity
    for capacity in costs.capacity:
        if capacity < total_demand:
            gcd = math.gcd(gcd, capacity)
    gcd = max(gcd, 1)

    horizon = len(costs.setup) - 1
    periods = np.zeros(horizon + 2, PERIOD)
    container_types = np.zeros((horizon + 1, len(costs.capacity)), CONTAINER_TYPE)
    for t in range(1, horizon + 1):
        period = periods[t]
        period.setup_cost = costs.setup[t]
        period.holding_cost = costs.holding[t] * gcd
        period.price = costs.price[t] * gcd
        _sort_container_types(container_types[t], costs.capacity, costs.freight[t], gcd, max(total_demand, gcd))
        _select_container_types(period, container_types[t], max(total_demand, gcd) // gcd)
    merged_demands = _merge_equal_windows(demands, gcd, periods)

    periods[0].price = PROHIBITIVE_PRICE
    cost_offset = 0.0
    if demands.stock:
        cost_offset = _add_initial_stock(periods, container_types[0], merged_demands, demands.stock // gcd)
    _set_running_extremes(periods)
    return Tables(periods, container_types, merged_demands, gcd, cost_offset)


@subroutine
def _sort_container_types(types: Records, capacities: Ints, freight: Floats, gcd: int, total_demand: int) -> None:
    """Fill a period's `types` by rising capacity. A capacity above the total demand counts as that total."""
    for n in range(len(capacities)):
        capacity = float(min(capacities[n], total_demand) // gcd)
        place = n
        while place and types[place - 1].capacity > capacity:
            types[place] = types[place - 1]
            place -= 1
        types[place].capacity, types[place].freight = capacity, freight[n]


@subroutine
def _select_container_types(period: Record, types: Records, total_units: int) -> None:
    """Drop each of the sorted types for which another is as large and no dearer, and set the period's r_t and w_t.

    If every unit pays the same freight, it becomes part of the price, and one free container takes any order.
    """
    count = 0
    period.best_rate = math.inf
    for n in range(len(types)):
        capacity, freight = types[n].capacity, types[n].freight
        while count and types[count - 1].freight >= freight:
            count -= 1
        if not count or types[count - 1].capacity < capacity:
            types[count].capacity, types[count].freight = capacity, freight
            count += 1
        if freight / capacity < period.best_rate:
            period.best_rate = freight / capacity
            period.best_capacity = capacity
    period.type_count = count

    if period.best_rate == 0 or period.best_capacity == 1:
        period.price += period.best_rate
        period.best_rate = 0.0
        period.type_count = 1
        period.best_capacity = types[0].capacity = total_units
        types[0].freight = 0.0

    # An order can take full containers of the best rate, and the smallest container that holds the rest.
    smaller_capacity = 0.0
    for n in range(period.type_count):
        if smaller_capacity < period.best_capacity:
            period.overhead = max(period.overhead, types[n].freight - period.best_rate * (smaller_capacity + 1))
        smaller_capacity = types[n].capacity


@subroutine
def _merge_equal_windows(demands: Demands, gcd: int, periods: Records) -> Records:
    """Return one DEMAND for each distinct window, and set each period's `first_demand`."""
    merged = np.zeros(len(demands.quantity), DEMAND)
    count = 0
    for t in range(1, len(periods) - 1):
        for i in range(demands.first[t + 1] - 1, demands.first[t] - 1, -1):
            if count == periods[t].first_demand or merged[count - 1].earliest != demands.earliest[i]:
                merged[count].earliest = demands.earliest[i]
                count += 1
            merged[count - 1].units += demands.quantity[i] // gcd
        periods[t + 1].first_demand = count
    return merged[:count]


@subroutine
def _add_initial_stock(periods: Records, types: Records, demands: Records, stock: int) -> float:
    """Make the initial stock period 0, at the price p_0 of Lemma 4, and return the cost offset that results."""
    period_zero = periods[0]
    period_zero.spare_stock = stock
    period_zero.best_rate = math.inf
    period_zero.type_count = 1
    period_zero.least_setup_cost = period_zero.least_markup = math.inf
    types[0].capacity = stock

    t = 0
    holding = 0.0  # H(t)
    while periods[t].spare_stock:
        t += 1
        period, previous = periods[t], periods[t - 1]
        holding += previous.holding_cost
        period.spare_stock = previous.spare_stock
        for i in range(period.first_demand, periods[t + 1].first_demand):
            period.spare_stock = max(0.0, period.spare_stock - demands[i].units)
        period_zero.price = min(period_zero.price, period.price - holding)
        period.least_setup_cost = min(previous.least_setup_cost, period.setup_cost)
        period.least_markup = min(previous.least_markup, period.price + period.best_rate - holding)
    for s in range(1, t + 1):
        periods[s].least_markup -= period_zero.price

    shift = max(0.0, -period_zero.price)  # no price may be negative
    for period in periods[:-1]:
        period.price += shift
    total_units = 0.0
    for demand in demands:
        total_units += demand.units
    return float(shift * (total_units - stock) + period_zero.price * stock)


@subroutine
def _set_running_extremes(periods: Records) -> None:
    """Set each period's `least_held_price`, `least_landed_cost` and `most_overhead`."""
    periods[0].least_held_price = periods[0].least_landed_cost = periods[0].price
    least_landed_cost = PROHIBITIVE_PRICE
    for t in range(1, len(periods) - 1):
        period, previous = periods[t], periods[t - 1]
        least_landed_cost = min(least_landed_cost, period.price + period.best_rate)
        period.least_held_price = min(previous.least_held_price + previous.holding_cost, period.price)
        period.least_landed_cost = periods[0].price if period.spare_stock else least_landed_cost
        period.most_overhead = max(previous.most_overhead, period.overhead)
