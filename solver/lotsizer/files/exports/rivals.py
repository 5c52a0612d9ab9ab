"""Choose one column for each role, and account for every other that could be meant."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from itertools import combinations, islice
from typing import Any

from lotsizer.errors import InputError, shown
from lotsizer.files.bodies import Body
from lotsizer.files.cells import is_date, is_number, text_of
from lotsizer.files.exports.columns import CURRENCY, NO_COLUMN, name_key
from lotsizer.files.exports.names import (
    ABOUT_A_DEADLINE,
    ANY_TIME,
    DONE_QUANTITY,
    MAY_BE_MONEY,
    ORDER_DATE,
    STAMP,
    having,
)
from lotsizer.files.exports.options import Export
from lotsizer.values.numerals import readings

SAMPLE = 50  # cells that tell what a column holds
MOST_FACTORS = 12

_IDENTIFIER = having("no|nr|number|id|code|line|position|priority|zip|postcode|year|unit_(weight|volume)")


def choose(body: Body, export: Export, found: Mapping[str, Mapping[int, int]]) -> tuple[dict[str, int], set[int]]:
    """The column of each role, from those `found` with their ranks, and the columns that a warning has named."""
    spare = body.others({i for columns in found.values() for i in columns})
    positions, warned = {}, set[int]()
    for role, columns in found.items():
        fitting = [i for i in columns if not columns[i] or _fits(body, i, role)] or list(columns)
        positions[role] = chosen = fitting[0]
        rivals = fitting[1:] + (_related(body, export, role, chosen, spare) if role not in export.named else [])
        twins = [i for i in rivals if columns.get(i) == 0]
        if not (rivals := twins or [i for i in rivals if _is_rival(body, export, role, chosen, i)]):
            continue
        if columns[chosen] > export.roles[role].firm or columns[chosen] in map(columns.get, rivals):
            titles = " and ".join(shown(body.title(i)) for i in sorted([chosen, *rivals]))
            mend = f"keep one, or choose with {export.column_option(role)}"
            raise InputError(f"{body.header_place}: {len(rivals) + 1} columns give {role}, {titles}; {mend}")
        likely = [i for i in rivals if not DONE_QUANTITY.fullmatch(name_key(body.header[i]))]
        options = " or ".join(export.column_option(role, body.title(i)) for i in (*likely[:1], chosen))
        body.warn(
            f"took {shown(body.title(chosen))} for {role}, and not {listed(body, rivals)}; settle it with {options}"
        )
        warned.update(rivals)
    if "quantity" in positions and "quantity" not in export.named:
        _look_for_money(body, export, positions["quantity"], spare)
    _look_at_the_window(body, export, {role: i for role, i in positions.items() if found[role][i]})
    return positions, warned


def listed(body: Body, columns: Iterable[int]) -> str:
    """The titles of some columns, for a message."""
    return ", ".join(shown(body.title(i)) for i in columns)


def holds_numbers(body: Body, column: int) -> bool:
    """Whether a column has a number near its top."""
    return any(map(is_number, islice(body.cells(column), SAMPLE)))


def holds_dates(body: Body, column: int) -> bool:
    """Whether a column has only dates near its top."""
    return set(map(is_date, islice(body.cells(column), SAMPLE))) == {True}


def is_all_zero(body: Body, column: int) -> bool:
    """Whether a column has no digit but 0."""
    return not any(digit in text for text in set(body.texts(column)) for digit in "123456789")


def _fits(body: Body, column: int, role: str) -> bool:
    """`Units` may hold the word PCS, and a column may be empty."""
    if role in ("label", "product"):
        return any(body.texts(column))
    return any(is_date(cell) or any(map(str.isdigit, str(cell))) for cell in islice(body.cells(column), SAMPLE))


def _related(body: Body, export: Export, role: str, chosen: int, spare: Collection[int]) -> list[int]:
    keys = {i: name_key(body.header[i]) for i in spare}
    is_vague = ANY_TIME.fullmatch(name_key(body.header[chosen]))
    if role == "latest" and is_vague:
        return [i for i in spare if holds_dates(body, i) and not STAMP.fullmatch(keys[i])]
    if role == "latest":
        return [i for i in spare if ABOUT_A_DEADLINE.fullmatch(keys[i]) and holds_dates(body, i)]
    if role != "quantity" or not (related := export.roles[role].related):
        return []
    counts = [i for i in spare if related.fullmatch(keys[i]) and not CURRENCY.search(body.title(i))]
    return [i for i in counts if holds_numbers(body, i)]


def _is_rival(body: Body, export: Export, role: str, chosen: int, other: int) -> bool:
    chosen_key, other_key = name_key(body.header[chosen]), name_key(body.header[other])
    if export.roles[role].outranks(chosen_key, other_key):
        return False
    if DONE_QUANTITY.fullmatch(other_key) and role == "quantity":
        return not is_all_zero(body, other)
    return body.texts(chosen) != body.texts(other)


def _look_at_the_window(body: Body, export: Export, guessed: Mapping[str, int]) -> None:
    """Its columns that were taken by a usual name may be the day of ordering, or the number of a release."""
    due, opens = guessed.get("latest"), guessed.get("earliest")
    if due is not None and ORDER_DATE.fullmatch(name_key(body.header[due])) and holds_dates(body, due):
        problem = f"took {shown(body.title(due))} for latest, though it is usually when an order was placed"
        body.warn(
            f"{problem}; export the due date, or confirm it with {export.column_option('latest', body.title(due))}"
        )
    if due is not None and opens is not None and holds_dates(body, due) and _holds_counts(body, opens):
        options = " or ".join(export.column_option("earliest", title) for title in (NO_COLUMN, body.title(opens)))
        body.warn(f"took {shown(body.title(opens))} for earliest, though it holds no dates; settle it with {options}")


def _holds_counts(body: Body, column: int) -> bool:
    return {text_of(cell).isdigit() and len(text_of(cell)) < 5 for cell in islice(body.cells(column), SAMPLE)} == {True}


def _look_for_money(body: Body, export: Export, chosen: int, spare: Collection[int]) -> None:
    """An amount that is one column times another is a value."""
    if not MAY_BE_MONEY.fullmatch(name_key(body.header[chosen])):
        return
    numeric = [i for i in spare if holds_numbers(body, i) and not _IDENTIFIER.fullmatch(name_key(body.header[i]))]
    title, mend = shown(body.title(chosen)), f"choose with {export.column_option('quantity')}"
    for factors in combinations(numeric[:MOST_FACTORS], 2):
        rows = [[_roughly(record[i]) for i in (chosen, *factors)] for record in body.records[:SAMPLE]]
        if all(math.isclose(value, a * b, abs_tol=0.01) for value, a, b in rows):
            titles = " times ".join(shown(body.title(i)) for i in factors)
            raise InputError(f"{body.header_place}: {title} is {titles}, so it looks like money; {mend}")
    if numeric or any(re.search(r"[.,]\d\d$", str(cell)) for cell in islice(body.cells(chosen), SAMPLE)):
        others = f", and not {listed(body, numeric)}" if numeric else ""
        body.warn(f"took {title} for quantity, though it may be money{others}; {mend}")


def _roughly(cell: Any) -> float:
    if isinstance(cell, str):
        return next(iter(readings(cell).values()), math.nan)
    return cell if isinstance(cell, int | float) else math.nan
