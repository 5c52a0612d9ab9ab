"""Quantities with more decimals than can be planned, as a forecast's often have."""

from collections.abc import Collection
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

from lotsizer.errors import shown
from lotsizer.files.exports.deadlines import Place
from lotsizer.model.fields import MAX_QUANTITY
from lotsizer.values.numerals import MAX_DECIMALS, as_decimal, as_quantity, decimals_in


def settle_decimals(
    rows: list[dict[str, Any]], columns: Collection[str], decimals: int | None, place: Place
) -> list[str]:
    """Round these columns, halves upwards. Without `decimals`, return one problem for all the cells that need it."""
    kept = MAX_DECIMALS if decimals is None else decimals
    cells = [
        (i, column, cell)
        for i, row in enumerate(rows)
        for column in columns
        if type(cell := row.get(column)) is float and abs(cell) <= MAX_QUANTITY and round(cell, kept) != cell
    ]
    if decimals is None:
        cells = [entry for entry in cells if decimals_in(float(as_decimal(entry[2]))) > MAX_DECIMALS]
    for i, column, cell in cells:
        rows[i][column] = as_quantity(
            Decimal(as_decimal(cell)).quantize(Decimal(1).scaleb(-(decimals or 0)), ROUND_HALF_UP)
        )
    if decimals is not None or not cells:
        return []
    (i, column, cell), more = cells[0], f", like {len(cells) - 1:,} more" * (len(cells) > 1)
    return [f"{place(i, column)}: {shown(cell)} has over {MAX_DECIMALS} decimals{more}; round with --round DECIMALS"]
