"""The table of `lotsizer compare`."""

from collections.abc import Iterator

from lotsizer.checking.comparison import Entrant, difference
from lotsizer.checking.costs import COST_KINDS
from lotsizer.display.text import tabulated
from lotsizer.errors import printable

MOST_PROBLEMS = 2
MOST_DECIMALS = 6


def describe_comparison(entrants: list[Entrant]) -> str:
    """A row for each plan, the first being the one that the others are held against, and remarks below."""
    paid = [entrant.breakdown._asdict() if entrant.breakdown else {} for entrant in entrants]
    kinds = [kind for kind in COST_KINDS if any(costs.get(kind.name) for costs in paid)]
    decimals = _decimals([cost for costs in paid for cost in costs.values()])
    has_gaps = any(entrant.doubt for entrant in entrants)
    rows = []
    for entrant, costs in zip(entrants, paid, strict=True):
        found, cells = difference(entrant, entrants[0]), [""] * (len(kinds) + 2 + has_gaps)
        if entrant.breakdown and found:
            amounts = [*(costs.get(kind.name, 0) for kind in kinds), entrant.breakdown.total]
            cells = [f"{amount:,.{decimals}f}" for amount in amounts]
            cells.append(
                "" if entrant is entrants[0] else f"{found.amount:+,.{decimals}f}" + "?" * found.proves_nothing
            )
            cells += [f"{entrant.doubt:,.{decimals}f}"] * has_gaps
        standing = " (no plan in time)" if entrant.is_undecided else " (infeasible)" * bool(entrant.problems)
        rows.append((*cells, printable(entrant.name) + standing))
    header = [*(kind.label for kind in kinds), "total", "difference", *["gap"] * has_gaps, ""]
    remarks = [printable(remark) for entrant in entrants[1:] for remark in _remarks(entrant, entrants[0], decimals)]
    return "\n".join([tabulated("Costs", header, rows), *([""] if remarks else []), *remarks])


def _decimals(costs: list[float]) -> int:
    """None for whole costs, and else two, or as many as small ones need."""
    if all(cost == int(cost) for cost in costs):
        return 0
    return next((n for n in range(2, MOST_DECIMALS) if max(costs) >= 10 ** (3 - n)), MOST_DECIMALS)


def _remarks(entrant: Entrant, base: Entrant, decimals: int) -> Iterator[str]:
    for problem in entrant.problems[:MOST_PROBLEMS]:
        yield f"{entrant.name}: {problem}"
    if more := len(entrant.problems[MOST_PROBLEMS:]):
        yield f"{entrant.name}: and {more:,} more; --json lists all"
    if (found := difference(entrant, base)) and found.least < found.most:
        verdict = (
            "is smaller than the gaps, and so proves nothing" if found.proves_nothing else "is certain in its sign"
        )
        least, most = (f"{end:+,.{decimals}f}" for end in (found.least, found.most))
        yield f"{entrant.name}: the difference {verdict}; it lies between {least} and {most}"
