"""A user's table C(s,t): build it from plain numbers, and refuse one that is malformed."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lotsizer.errors import InputError, shown
from lotsizer.model.instance import Instance
from lotsizer.model.solution import BLOCK_FIELDS, NOT_COUNTED, BlockTable
from lotsizer.values.numerals import in_steps

Cells = Mapping[tuple[int, int], float] | ArrayLike
LARGEST_COUNT = 2**62


def block_table(
    instance: Instance,
    costs: Cells,
    *,
    states: Cells | None = None,
    transitions: Cells | None = None,
    seconds: Cells | None = None,
) -> BlockTable:
    """Return the table for `Outcome(table=...)`, from C(s,t) for all 1 ≤ s ≤ t ≤ T and any effort for each block.

    Each argument is a mapping from (s, t), or an array with T + 1 rows and columns that is indexed by [s, t].
    InputError names a cell that is missing, or that is no number of its kind.
    """
    periods = instance.periods
    blocks = _empty_blocks(instance)
    for name, cells in {"cost": costs, "states": states, "transitions": transitions, "seconds": seconds}.items():
        if cells is None and name != "cost":
            continue
        values = _in_order(name, cells, blocks, periods)
        is_count = name in ("states", "transitions")
        is_valid = ~np.isnan(values) if name == "cost" else (values >= 0) & (values < LARGEST_COUNT)
        _require(is_valid & (values == np.floor(values)) if is_count else is_valid, name, values, blocks)
        blocks[name] = values
    best = np.zeros(periods + 1)
    for t in range(1, periods + 1):
        best[t] = (best[:t] + blocks["cost"][t * (t - 1) // 2 : t * (t + 1) // 2]).min()
    return BlockTable(blocks, tuple(best.tolist()))


def checked_table(instance: Instance, table: object) -> BlockTable | None:
    """Return an Outcome's table, or raise InputError if it is not a whole table of this instance."""
    if table is None:
        return None
    if (
        not isinstance(table, BlockTable)
        or getattr(getattr(table.blocks, "dtype", None), "names", ()) != np.dtype(BLOCK_FIELDS).names
    ):
        raise InputError(f"{shown(table)} is no table C(s,t); build one with lotsizer.block_table")
    blocks, expected = table.blocks, _empty_blocks(instance)
    if not all(np.array_equal(blocks[name], expected[name]) for name in ("s", "t", "quantity", "remainder")):
        raise InputError("the table does not have the blocks of this instance; build it with lotsizer.block_table")
    _require(~np.isnan(blocks["cost"]), "cost", blocks["cost"], blocks)
    return table


def _empty_blocks(instance: Instance) -> NDArray[np.void]:
    """Return a record for each block, with what the instance alone tells of it."""
    decimals, due = instance.decimals, np.zeros(instance.periods + 1, np.int64)
    for demand in instance.demands:
        due[demand.latest] += in_steps(demand.quantity, decimals)
    due_by = due.cumsum()
    last, first = np.tril_indices(instance.periods)
    blocks = np.zeros(len(last), np.dtype(BLOCK_FIELDS))
    blocks["s"], blocks["t"] = first + 1, last + 1
    blocks["quantity"] = due_by[last + 1] - due_by[first]
    blocks["remainder"] = blocks["quantity"] % max(1, in_steps(instance.gcd, decimals))
    blocks["states"] = blocks["transitions"] = NOT_COUNTED
    blocks["seconds"] = math.nan
    return blocks


def _in_order(name: str, cells: Any, blocks: NDArray[np.void], periods: int) -> NDArray[np.float64]:
    """Return the value of each block."""
    is_mapping = isinstance(cells, Mapping)
    if is_mapping:
        pairs = list(zip(blocks["s"].tolist(), blocks["t"].tolist(), strict=True))
        if missing := next((pair for pair in pairs if pair not in cells), None):
            raise InputError(f"the table has no {name} for the block {missing}; give one for all 1 ≤ s ≤ t ≤ {periods}")
        cells = [cells[pair] for pair in pairs]
    try:
        values = np.asarray(cells, float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"the table's {name} must be numbers ({error})") from None
    if values.shape != (blocks.shape if is_mapping else (periods + 1, periods + 1)):
        raise InputError(
            f"the table's {name} must be a mapping from (s, t) to a number, or an array of {periods + 1} rows and "
            "columns that is indexed by [s, t], with periods from 1"
        )
    return values if is_mapping else values[blocks["s"], blocks["t"]]


def _require(is_valid: NDArray[np.bool_], name: str, values: NDArray[Any], blocks: NDArray[np.void]) -> None:
    if not is_valid.all():
        n = int(is_valid.argmin())
        raise InputError(
            f"the table cannot have {values[n]} as the {name} of the block ({blocks['s'][n]}, {blocks['t'][n]})"
        )
