"""Round or refuse quantities that have more decimals than can be planned, as a forecast's often do."""

from collections.abc import Collection
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

from lotsizer.errors import shown
from lotsizer.files.exports.deadlines import Place
from lotsizer.files.option_texts import option
from lotsizer.model.fields import MAX_QUANTITY
from lotsizer.values.numerals import MAX_DECIMALS, as_decimal, as_quantity, decimals_in


def round_quantities(
    rows: list[dict[str, Any]], columns: Collection[str], decimals: int | None, place: Place
) -> list[str]:
    """Round these columns to `decimals`, halves upwards, and return the problems.

    If `decimals` is None, the cells that have too many give one problem together. They are rounded to whole numbers,
    so that the instance does not report each of them again.
    """
    allowed = MAX_DECIMALS if decimals is None else decimals
    cells = [
        (i, column, cell)
        for i, row in enumerate(rows)
        for column in columns
        if type(cell := row.get(column)) is float and abs(cell) <= MAX_QUANTITY and round(cell, allowed) != cell
    ]
    if decimals is None:  # a spreadsheet's floating-point error does not count
        cells = [(i, column, cell) for i, column, cell in cells if decimals_in(float(as_decimal(cell))) > MAX_DECIMALS]
    step = Decimal(1).scaleb(-(decimals or 0))
    for i, column, cell in cells:
        rows[i][column] = as_quantity(Decimal(as_decimal(cell)).quantize(step, ROUND_HALF_UP))
    if decimals is not None or not cells:
        return []
    i, column, cell = cells[0]
    more = f", like {len(cells) - 1:,} more" if len(cells) > 1 else ""
    remedy = f"round with {option('round', 'DECIMALS')}"
    return [f"{place(i, column)}: {shown(cell)} has over {MAX_DECIMALS} decimals{more}; {remedy}"]
