"""Choose one of the candidate columns for each role, unless another could as well be meant."""

import math
import re
from collections.abc import Collection, Mapping
from itertools import combinations

from lotsizer.errors import InputError, shown
from lotsizer.files.cells import is_date, text_of
from lotsizer.files.exports.candidate_columns import (
    EXACT_MATCH,
    NO_COLUMN,
    Candidates,
    all_columns,
    normalised_name,
)
from lotsizer.files.exports.column_contents import SAMPLE_SIZE, holds_dates, holds_numbers, number_or_nan, sample
from lotsizer.files.exports.roles import AUDIT_TIMESTAMP, GENERIC_TIME, MAY_BE_MONEY, ORDER_DATE
from lotsizer.files.exports.sources import Export
from lotsizer.files.option_texts import column_option
from lotsizer.files.raw_tables import RawTable

MAX_FACTOR_COLUMNS = 12  # the numeric columns among which a quantity and a price are sought
MONEY_TOLERANCE = 0.01  # an amount of money may have been rounded to cents
MAX_COUNTER_DIGITS = 4  # a longer whole number may be a date


def map_columns(raw: RawTable, export: Export, candidates: Candidates) -> dict[str, int]:
    """Return the best candidate of each role, or raise InputError if another is as likely to be meant."""
    unused = raw.other_columns(all_columns(candidates) | raw.ignored | raw.used)
    columns = {}
    for role, ranks in candidates.items():
        plausible = [i for i in ranks if ranks[i] == EXACT_MATCH or _contents_fit(raw, i, role)] or list(ranks)
        chosen, *others = plausible
        columns[role] = chosen
        if role == "latest" and role not in export.assigned_columns:
            others += _other_dates(raw, chosen, unused)
        exact_matches = [i for i in others if ranks.get(i) == EXACT_MATCH]
        if alternatives := exact_matches or [i for i in others if _is_alternative(raw, export, role, chosen, i)]:
            is_tied = ranks[chosen] in map(ranks.get, alternatives)
            if is_tied or ranks[chosen] > export.roles[role].trusted_rank:
                raise _ambiguity_error(raw, role, [chosen, *alternatives])
    if "quantity" in columns and "quantity" not in export.assigned_columns:
        _check_quantity_is_not_money(raw, columns["quantity"], unused)
    _warn_of_doubtful_window(raw, {role: i for role, i in columns.items() if candidates[role][i] != EXACT_MATCH})
    return columns


def _contents_fit(raw: RawTable, column: int, role: str) -> bool:
    """Return whether a column's cells suit a role. A column may be empty, and `Units` may hold the word PCS."""
    if role in ("label", "product"):
        return any(raw.texts(column))
    return any(is_date(cell) or any(map(str.isdigit, str(cell))) for cell in sample(raw, column))


def _other_dates(raw: RawTable, chosen: int, unused: Collection[int]) -> list[int]:
    """Return the unused columns of dates if the chosen deadline has only a generic name, such as `Date`."""
    if not GENERIC_TIME.fullmatch(normalised_name(raw.header[chosen])):
        return []
    return [i for i in unused if holds_dates(raw, i) and not AUDIT_TIMESTAMP.fullmatch(normalised_name(raw.header[i]))]


def _is_alternative(raw: RawTable, export: Export, role: str, chosen: int, other: int) -> bool:
    """Return whether the user may have meant the other column, and would then get a different result."""
    chosen_name = normalised_name(raw.header[chosen])
    other_name = normalised_name(raw.header[other])
    if export.roles[role].takes_precedence(chosen_name, other_name):
        return False
    return raw.texts(chosen) != raw.texts(other)


def _ambiguity_error(raw: RawTable, role: str, columns: list[int]) -> InputError:
    names = " and ".join(shown(raw.column_name(i)) for i in sorted(columns))
    remedy = f"keep one, or choose with {column_option(role)}"
    return InputError(f"{raw.header_place}: {len(columns)} columns give {role}, {names}; {remedy}")


def _warn_of_doubtful_window(raw: RawTable, by_synonym: Mapping[str, int]) -> None:
    """Warn if a column that matched a synonym may be the date of ordering, or the number of a release."""
    latest = by_synonym.get("latest")
    earliest = by_synonym.get("earliest")
    if latest is None or not holds_dates(raw, latest):
        return
    if ORDER_DATE.fullmatch(normalised_name(raw.header[latest])):
        name = raw.column_name(latest)
        problem = f"took {shown(name)} for latest, though it is usually when an order was placed"
        raw.warn(f"{problem}; export the due date, or confirm it with {column_option('latest', name)}")
    if earliest is not None and _holds_small_integers(raw, earliest):
        name = raw.column_name(earliest)
        options = " or ".join(column_option("earliest", choice) for choice in (NO_COLUMN, name))
        raw.warn(f"took {shown(name)} for earliest, though it holds no dates; settle it with {options}")


def _holds_small_integers(raw: RawTable, column: int) -> bool:
    texts = [text_of(cell) for cell in sample(raw, column)]
    return bool(texts) and all(text.isdigit() and len(text) <= MAX_COUNTER_DIGITS for text in texts)


def _check_quantity_is_not_money(raw: RawTable, chosen: int, unused: Collection[int]) -> None:
    """Refuse a column such as `Amount` if it is one column times another, and warn if it has two decimals."""
    if not MAY_BE_MONEY.fullmatch(normalised_name(raw.header[chosen])):
        return
    numeric = [i for i in unused if holds_numbers(raw, i)]
    name = shown(raw.column_name(chosen))
    remedy = f"choose with {column_option('quantity')}"
    for factors in combinations(numeric[:MAX_FACTOR_COLUMNS], 2):
        rows = [[number_or_nan(row[i]) for i in (chosen, *factors)] for row in raw.rows[:SAMPLE_SIZE]]
        if all(math.isclose(amount, a * b, abs_tol=MONEY_TOLERANCE) for amount, a, b in rows):
            formula = " times ".join(shown(raw.column_name(i)) for i in factors)
            raise InputError(f"{raw.header_place}: {name} is {formula}, so it looks like money; {remedy}")
    if any(re.search(r"[.,]\d\d$", str(cell)) for cell in sample(raw, chosen)):
        raw.warn(f"took {name} for quantity, though it may be money; {remedy}")
