"""Plans and tables as plain text, which reads the same in a terminal, a pipe and a file."""

from collections.abc import Sequence

from lotsizer.checker import CostBreakdown
from lotsizer.errors import printable
from lotsizer.solution import BlockTable, Solution


def amount(cost: float) -> str:
    """Write a cost in full.

    >>> amount(1234567.0), amount(0.25)
    ('1,234,567', '0.25')
    """
    return f"{cost:,.15g}"


def describe_costs(breakdown: CostBreakdown) -> str:
    """The cost by kind."""
    names = "set-up", "purchase", "freight", "holding"
    return "Cost " + amount(breakdown.total) + " = " + " + ".join(map("{} {}".format, names, map(amount, breakdown)))


def describe_solution(solution: Solution) -> str:
    """The verdict, the cost, the orders and the dispatches."""
    instance, plan = solution.instance, solution.plan
    orders = [
        (t, units, " + ".join(f"{n} × {c.capacity}" for n, c in zip(counts, instance.containers, strict=True) if n))
        for t, units, counts in plan.orders
    ]
    dispatches = []
    for number, t, units in sorted(plan.dispatches, key=lambda dispatch: dispatch.period):
        demand = instance.demands[number - 1]
        share = units if units == demand.quantity else f"{units} of {demand.quantity}"
        dispatches.append((t, share, number, f"[{demand.earliest}, {demand.latest}]", printable(demand.label or "")))
    label = "label" if any(demand.label for demand in instance.demands) else ""
    return "\n\n".join(
        [
            f"{_verdict(solution)}\n{describe_costs(solution.breakdown)}",
            _table("Orders", ("period", "units", "containers"), orders),
            _table("Dispatches", ("period", "units", "demand", "window", label), dispatches),
        ]
    )


def describe_blocks(table: BlockTable) -> str:
    """C(s,t) with a row for each t, and F(t) at its end."""
    periods, costs = len(table.best) - 1, iter(table.blocks["cost"].tolist())
    rows = [
        (t, *(amount(next(costs)) if s <= t else "" for s in range(1, periods + 1)), amount(table.best[t]), "")
        for t in range(1, periods + 1)
    ]
    return _table("Blocks", ("t", *(f"C({s},t)" for s in range(1, periods + 1)), "F(t)", ""), rows)


def _verdict(solution: Solution) -> str:
    if solution.status == "optimal":
        return f"{solution.algorithm}: optimal"
    verdict = f"{solution.algorithm}: feasible, not proven optimal"
    if solution.stopped_by == "interrupt":
        verdict += "; interrupted"
    elif solution.stopped_by:
        verdict += f"; stopped at the {solution.stopped_by} limit"
    if solution.lower_bound is not None:
        verdict += f"; no plan costs less than {amount(solution.lower_bound)}"
    return verdict


def _table(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """Align all columns to the right but the last, which is free text."""
    if not rows:
        return f"{title}: none"
    lines = [[str(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    widths[-1] = 0
    return "\n".join([title, *(("  " + "  ".join(map(str.rjust, line, widths))).rstrip() for line in lines)])
