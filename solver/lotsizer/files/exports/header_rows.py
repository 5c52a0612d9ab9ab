"""Whether a row is a header, and what the likeliest one lacks."""

from collections.abc import Iterable, Sequence
from typing import Any

from lotsizer.errors import shown, some, suggest
from lotsizer.files.cells import from_above, is_date, is_empty, is_number, text_of
from lotsizer.files.exports.columns import NO_COLUMN
from lotsizer.files.exports.options import Export
from lotsizer.files.exports.ordinals import ordinal_in
from lotsizer.files.headers import Opened


def has_roles(cells: Sequence[Any], export: Export, roles: Iterable[str]) -> bool:
    """Whether a row has these columns, and all that the user has named."""
    named = (role for role, name in export.named.items() if name != NO_COLUMN)
    return export.ranks(cells).keys() >= {*roles, *named}


def has_only_words(cells: Sequence[Any]) -> bool:
    """A row with a number or a date is data, though it may also say `Item` or `PCS`."""
    return not any(is_number(cell) or is_date(cell) or _is_period(cell) for cell in cells)


def _is_period(cell: Any) -> bool:
    return isinstance(cell, str) and bool(ordinal_in(cell.strip())) and cell.strip().lower() != "m3"


def what_is_lacking(export: Export, needed: Sequence[str]) -> str:
    """Say what the row that is most like a header lacks."""
    rows = [(opened, place, from_above(cells)) for opened in export.sheets for place, cells in enumerate(opened.top)]
    rows = [row for row in rows if any(isinstance(cell, str) and any(map(str.isalpha, cell)) for cell in row[2])]
    if not rows:
        mend = f"add a header with {' and '.join(needed)}, or say which they are with {export.column_option(needed[0])}"
        return f"{export.source}: no row near the top names the columns; {mend}"

    def likeness(row: tuple[Opened, int, list[Any]]) -> tuple[int, ...]:
        _, place, cells = row
        filled = sum(not is_empty(cell) for cell in cells)
        return filled > 1, has_only_words(cells), len(export.ranks(cells)), filled, -place

    opened, place, cells = max(rows, key=likeness)
    found, titles = export.ranks(cells), [text_of(cell) for cell in cells if not is_empty(cell)]
    for role, name in export.named.items():
        if role not in found and name != NO_COLUMN:
            return f"{opened.place(place)} has no column named {shown(name)}, as --column says; {suggest(name, titles)}"
    if not (missing := [role for role in needed if role not in found]):
        return f"{opened.place(place)} has no column that is known; name one of {some(titles, 12)} with --column"
    options = " ".join(map(export.column_option, missing))
    return (
        f"{opened.place(place)} has no column named {', '.join(missing)}; choose from {some(titles, 12)} with {options}"
    )
