"""Hold the tables C(s,t) on one instance against that of the family's reference algorithm."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lotsizer.checking.tolerance import ROUNDING, TOLERANCE
from lotstudy.running.journal import Entry
from lotstudy.running.record import BLOCK_FIELDS


def compare_tables(runs: list[tuple[dict[str, Any], Entry]], reference: str) -> None:
    """Fill in `checked_cells` for each run of another algorithm, and its `fault` if a cell differs.

    `runs` has the row and the journal's entry of each run with a table. Without the reference's, no cell is checked.
    """
    own = next((entry for row, entry in runs if row["implementation"] == reference), None)
    expected = np.frombuffer(own.blocks(), BLOCK_FIELDS) if own else None
    for row, entry in runs:
        if row["implementation"] == reference:
            continue
        row["checked_cells"] = 0 if expected is None else len(expected)
        if expected is None:
            continue
        costs = np.frombuffer(entry.blocks(), BLOCK_FIELDS)["cost"]
        unit_price = row["unavoidable_cost"] / max(1, row["total_demand"])
        if len(wrong := np.flatnonzero(~(np.abs(costs - expected["cost"]) <= _tolerances(expected, unit_price)))):
            first = expected[wrong[0]]
            fault = (
                f"its table differs from that of {reference} in {len(wrong):,} of {len(costs):,} cells, first with "
                f"C({first['s']},{first['t']}) = {costs[wrong[0]]:.15g} against {first['cost']:.15g}"
            )
            row["fault"] = "; ".join(filter(None, [row["fault"], fault]))


def _tolerances(blocks: NDArray[np.void], unit_price: float) -> NDArray[np.float64]:
    """Return a billionth of each cell beyond the price of its goods, plus the rounding error of the largest cell.

    An algorithm may get a small cell as the difference of two large sums.
    """
    costs = blocks["cost"]
    avoidable = np.minimum(costs, np.abs(costs - unit_price * blocks["quantity"]))
    return np.asarray(TOLERANCE * avoidable + ROUNDING * costs.max())
