"""Recognise a header row, and explain why a table has none."""

from collections.abc import Iterable, Sequence
from typing import Any

from lotsizer.errors import InputError, shown, some, suggest
from lotsizer.files.cells import from_above, is_date, is_empty, is_number, text_of
from lotsizer.files.exports.candidate_columns import NO_COLUMN, formula_in, operand_columns, parsed_formula
from lotsizer.files.exports.period_numbers import parse_period_number
from lotsizer.files.exports.sources import Export
from lotsizer.files.headers import Opened
from lotsizer.files.option_texts import column_option


def has_roles(cells: Sequence[Any], export: Export, roles: Iterable[str]) -> bool:
    """Return whether a row names a column for each of these roles, and each column that the user has assigned."""
    assigned = (role for role, name in export.assigned_columns.items() if name != NO_COLUMN)
    return export.candidates(cells).keys() >= {*roles, *assigned}


def has_only_words(cells: Sequence[Any]) -> bool:
    """Return whether a row has no number, date or period. One that has is data, though it may also say `Item`."""
    return not any(is_number(cell) or is_date(cell) or _is_period(cell) for cell in cells)


def _is_period(cell: Any) -> bool:
    """Return whether a cell is text such as `Week 3`. `m3` is taken for cubic metres, and not for month 3."""
    return isinstance(cell, str) and bool(parse_period_number(cell.strip())) and cell.strip().lower() != "m3"


def missing_header_message(export: Export, required_roles: Sequence[str]) -> str:
    """Return an error message that says what is missing from the row that is most like a header."""
    rows = [(opened, index, from_above(cells)) for opened in export.sheets for index, cells in enumerate(opened.top)]
    rows = [(opened, index, cells) for opened, index, cells in rows if any(map(_has_letters, cells))]
    if not rows:
        option = column_option(required_roles[0])
        remedy = f"add a header with {' and '.join(required_roles)}, or say which they are with {option}"
        return f"{export.source}: no row near the top names the columns; {remedy}"

    def header_score(row: tuple[Opened, int, list[Any]]) -> tuple[int, ...]:
        _, index, cells = row
        filled = sum(not is_empty(cell) for cell in cells)
        return filled > 1, has_only_words(cells), len(export.candidates(cells)), filled, -index

    opened, index, cells = max(rows, key=header_score)
    place = opened.place(index)
    candidates = export.candidates(cells)
    names = [text_of(cell) for cell in cells if not is_empty(cell)]
    for role, name in export.assigned_columns.items():
        if role not in candidates and name != NO_COLUMN:
            return f"{place} has {_missing_column(cells, name, names)}"
    if not (missing := [role for role in required_roles if role not in candidates]):
        roles = ", ".join(role for role in export.roles if role not in required_roles)
        remedy = f"choose from {some(names, 12)} with {column_option('ROLE')}, where ROLE is one of {roles}"
        return f"{place} has no column that is known, besides that for {' and '.join(required_roles)}; {remedy}"
    options = " and ".join(map(column_option, missing))
    return f"{place} has no column named {', '.join(missing)}; choose from {some(names, 12)} with {options}"


def _missing_column(header: Sequence[Any], text: str, names: list[str]) -> str:
    """Return what a header lacks of the name or the formula that the user has given to a role."""
    if formula := formula_in(header, text):
        name = next(each.column for each in formula.operands if not operand_columns(header, each.column))
        return f"no column named {shown(name)}, as the formula {shown(text)} says; {suggest(name, names)}"
    if "[" in text and isinstance(error := parsed_formula(text), InputError):
        return f"no column named {shown(text)}, and that is no valid formula either: {error}"
    remedy = suggest(text, names)
    if any(sign in text for sign in "+*") or " - " in text or " / " in text:
        remedy = "in a formula, put each column's name in [brackets]"
    return f"no column named {shown(text)}, as --column says; {remedy}"


def _has_letters(cell: Any) -> bool:
    return isinstance(cell, str) and any(map(str.isalpha, cell))
