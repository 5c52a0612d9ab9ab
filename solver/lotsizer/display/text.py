"""Plans and tables as plain text, which reads the same in a terminal, a pipe and a file."""

import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, Context

from lotsizer.checking.costs import COST_KINDS, CostBreakdown
from lotsizer.checking.readout import Load, late_dispatches, loads_of
from lotsizer.errors import printable, some
from lotsizer.model.instance import Container, Demand, Instance
from lotsizer.model.lead_times import booking_periods
from lotsizer.model.plan import Order, Plan, parts_of
from lotsizer.model.solution import BlockTable, Solution
from lotsizer.values.numerals import sum_exactly

SCREEN_LINES = 40  # a plan that needs more is shown without its dispatches,
MOST_LOADS = 14  # and its summary fits 24 lines
MOST_LATE = 6
MOST_PRODUCTS = 3  # that are named for one order
ENDINGS = {"interrupt": "interrupted", "gap": "stopped within the gap that was asked for"}


def amount(cost: float) -> str:
    """Write a cost in full.

    >>> amount(1234567.0), amount(0.25)
    ('1,234,567', '0.25')
    """
    return f"{cost:,.15g}"


def percent(share: float) -> str:
    """Write a gap with two digits, rounded up.

    >>> percent(0.0123), percent(0.02), percent(1.0)
    ('1.3%', '2%', '100%')
    """
    return f"{Context(2, ROUND_CEILING).create_decimal(f'{100 * share:.12g}'):f}%"


def describe_costs(breakdown: CostBreakdown) -> str:
    """The cost by kind. Of those beyond the paper's four, only the ones that are paid."""
    paid = breakdown._asdict()
    parts = (f"{kind.label} {amount(paid[kind.name])}" for kind in COST_KINDS if paid.get(kind.name) or not kind.keys)
    return f"Cost {amount(breakdown.total)} = " + " + ".join(parts)


def describe_solution(solution: Solution) -> str:
    """The verdict, the cost and as much of the plan as fits a screen."""
    instance, plan = solution.instance, solution.plan
    inbound, outbound = loads_of(instance, plan)
    parts = [f"{_verdict(solution)}\n{describe_costs(solution.breakdown)}", _orders(instance, plan, inbound)]
    if instance.vehicles:
        parts.append(_loads("Departures", "vehicles", instance, instance.vehicles, outbound, [""] * len(outbound)))
    if "backlog_cost" in instance.extensions:
        parts.append(_late(instance, plan))
    if len(plan.dispatches) + sum(part.count("\n") + 2 for part in parts) + 2 <= SCREEN_LINES:
        parts.append(_dispatches(instance, plan))
    else:
        periods = len({dispatch.period for dispatch in plan.dispatches})
        parts.append(f"Dispatches: {len(plan.dispatches):,} in {periods:,} periods; --output saves the whole plan")
    return "\n\n".join(parts)


def _orders(instance: Instance, plan: Plan, loads: list[Load]) -> str:
    """With a lead time, also when to place each order, and which orders to place now."""
    booked = booking_periods(instance, plan.orders) if "lead_time" in instance.extensions else {}

    def when(period: int) -> str:
        return " on ".join(map(str, _when(instance, period)))

    def note(order: Order) -> str:
        parts = (f"{printable(name)} {units}" for name, units in parts_of(order).items() if name is not None)
        products = some(parts, MOST_PRODUCTS)
        if not booked:
            return products
        placing = f"place and book in {when(booked[order.period])}"
        return f"{products} ({placing})" if products else placing

    text = _loads("Orders", "containers", instance, instance.containers, loads, list(map(note, plan.orders)))
    if due := [str(arrival) for arrival, period in booked.items() if period == 1]:
        orders = f"the order{'s' * (len(due) > 1)} for period{'s' * (len(due) > 1)} {', '.join(due)}"
        return f"{text}\n  In period {when(1)}, place all lines and book all containers of {orders}"
    return f"{text}\n  In period {when(1)}, there is nothing to place" if booked else text


def _loads(
    title: str, noun: str, instance: Instance, types: Sequence[Container], loads: list[Load], notes: list[str]
) -> str:
    """The first rows of a list of loads, with how full they are."""
    rooms = [sum(n * kind.capacity for n, kind in zip(load.counts, types, strict=True)) for load in loads]
    rows: list[tuple[object, ...]] = []
    for load, room, note in zip(loads, rooms, notes, strict=True):
        mix = " + ".join(f"{n} × {_type_name(kind)}" for n, kind in zip(load.counts, types, strict=True) if n)
        rows.append(
            (*_when(instance, load.period), load.units, _share(load.room, room), f"{mix}: {note}" if note else mix)
        )
    most = MOST_LOADS // (2 if instance.vehicles else 1)
    text = tabulated(title, (*_when(instance, None), "units", "full", noun), rows[:most])
    if len(rows) > most:
        hired, filled = sum(sum(load.counts) for load in loads), _share(sum(load.room for load in loads), sum(rooms))
        text += f"\n  ... {len(rows):,} in all, with {hired:,} {noun} that are {filled} full"
    return text


def _type_name(kind: Container) -> str:
    return printable(kind.name or str(kind.capacity))


def _late(instance: Instance, plan: Plan) -> str:
    """The longest delays first."""
    late, rows = late_dispatches(instance, plan), []
    for delay, (number, _, units) in late[:MOST_LATE]:
        demand = instance.demands[number - 1]
        rows.append((number, demand.latest, delay, units, _about(demand)))
    text = tabulated("Late", ("demand", "due", "periods late", "units", ""), rows)
    if len(late) > MOST_LATE:
        units = sum_exactly([sent.quantity for _, sent in late])
        text += f"\n  ... {len({sent.demand for _, sent in late}):,} demands in all, with {units:,} units"
    return text


def _about(demand: Demand) -> str:
    return printable(": ".join(dict.fromkeys(filter(None, (demand.product, demand.label)))))


def _dispatches(instance: Instance, plan: Plan) -> str:
    rows = []
    for number, t, units in sorted(plan.dispatches, key=lambda dispatch: dispatch.period):
        demand = instance.demands[number - 1]
        share = units if units == demand.quantity else f"{units} of {demand.quantity}"
        rows.append((*_when(instance, t), share, number, f"[{demand.earliest}, {demand.latest}]", _about(demand)))
    texts = [key for key in ("product", "label") if any(getattr(demand, key) for demand in instance.demands)]
    return tabulated("Dispatches", (*_when(instance, None), "units", "demand", "window", ": ".join(texts)), rows)


def _when(instance: Instance, period: int | None) -> tuple[object, ...]:
    """A period's cells, or their headers."""
    if not instance.calendar:
        return (period or "period",)
    return (period, instance.calendar.start_of(period)) if period else ("period", "date")


def _share(load: float, room: float) -> str:
    """Rounded down, so that 100% means full."""
    return f"{math.floor(100 * load / room + 1e-9) if room else 0}%"


def describe_blocks(table: BlockTable) -> str:
    """C(s,t) with a row for each t, and F(t) at its end."""
    periods, costs = len(table.best) - 1, iter(table.blocks["cost"].tolist())
    rows = [
        (t, *(amount(next(costs)) if s <= t else "" for s in range(1, periods + 1)), amount(table.best[t]), "")
        for t in range(1, periods + 1)
    ]
    return tabulated("Blocks", ("t", *(f"C({s},t)" for s in range(1, periods + 1)), "F(t)", ""), rows)


def _verdict(solution: Solution) -> str:
    if solution.status == "optimal":
        return f"{solution.algorithm}: optimal"
    verdict = f"{solution.algorithm}: feasible, not proven optimal"
    if solution.stopped_by:
        verdict += "; " + ENDINGS.get(solution.stopped_by, f"stopped at the {solution.stopped_by} limit")
    if solution.lower_bound is not None:
        gap = percent(solution.avoidable_gap or 0)
        verdict += f"; no plan costs less than {amount(solution.lower_bound)}, a gap of {gap} of the avoidable cost"
    if solution.stopped_by == "interrupt":
        verdict += "; --gap or --seconds stops by itself"
    return verdict


def tabulated(title: str, header: Sequence[object], rows: Sequence[Sequence[object]]) -> str:
    """Align all columns to the right but the last, which is free text."""
    if not rows:
        return f"{title}: none"
    lines = [[str(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    widths[-1] = 0
    return "\n".join([title, *(("  " + "  ".join(map(str.rjust, line, widths))).rstrip() for line in lines)])
