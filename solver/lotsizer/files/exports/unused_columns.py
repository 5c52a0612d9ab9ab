"""Warn of the columns that have no use, since any of them may change what the rows mean."""

import re
from collections import Counter
from collections.abc import Iterable
from difflib import SequenceMatcher
from itertools import islice

from lotsizer.errors import shown, some
from lotsizer.files.cells import is_date, is_empty, is_number, text_of
from lotsizer.files.documents import tidy_key
from lotsizer.files.exports.candidate_columns import NO_COLUMN, find_candidates, normalised_name
from lotsizer.files.exports.column_contents import SAMPLE_SIZE, holds_numbers, number_or_nan
from lotsizer.files.exports.roles import HARMLESS_IN_ITEM_MASTER, HARMLESS_IN_ORDERS, OPEN_QUANTITY
from lotsizer.files.exports.sources import Export
from lotsizer.files.option_texts import column_option, list_option
from lotsizer.files.raw_tables import RawTable

EXAMPLE_COUNT = 3  # the values of each column that the warning quotes

_BRACKET = re.compile(r"[(\[\uff08]")


def warn_of_unused_columns(raw: RawTable, export: Export, quantity: int | None = None) -> None:
    """Give one warning that names every column that is not used, ignored, harmless or empty.

    The ignored columns are added to the summary. `quantity` is the column of quantities, if one gives them all.
    """
    if ignored := sorted(raw.ignored - raw.used):
        export.summary.remarks.append(f"--ignore leaves out {some(shown(raw.column_name(i)) for i in ignored)}")
    declined = _declined_columns(raw, export)
    # Under commas, cells beyond the header's end are refused, since they may be part of a number.
    width = len(raw.header) if raw.sheet.delimiter == "," else max(map(len, raw.rows), default=0)
    unused = [i for i in range(width) if i not in declined and not _is_accounted_for(raw, export, i)]
    values = {i: counts for i in unused if (counts := _value_counts(raw, i))}
    if not values:
        return
    columns = ", ".join(
        f"{column_label(raw, i)!r} ({some(map(shown, counts), EXAMPLE_COUNT)})" for i, counts in values.items()
    )
    subject = "these columns are" if len(values) > 1 else "this column is"
    uses = f"name it, or a formula such as '[A] - [B]', in {column_option('ROLE')}"
    uses += f", or choose rows with {_example_filter(raw, values)}"
    ignore = list_option("ignore", *dict.fromkeys(column_label(raw, i) for i in values))
    subtraction = "" if quantity is None else _advice_to_subtract(raw, quantity, values)
    raw.warn(f"{subject} not used: {columns}. {subtraction}To use a column, {uses}. Otherwise add {ignore}")


def column_label(raw: RawTable, column: int) -> str:
    """Return a column's name or, if it has none, text such as `column 5`, which --ignore takes too."""
    return (column < len(raw.header) and raw.column_name(column)) or f"column {column + 1}"


def _declined_columns(raw: RawTable, export: Export) -> set[int]:
    """Return the columns that would have a role, had the user not said that no column has it."""
    assigned = {role: name for role, name in export.assigned_columns.items() if name != NO_COLUMN}
    candidates = find_candidates(raw.header, assigned, export.roles, raw.ignored)
    return {i for role in export.assigned_columns.keys() - assigned.keys() for i in candidates.get(role, ())}


def _is_accounted_for(raw: RawTable, export: Export, column: int) -> bool:
    label = column_label(raw, column)
    if column in raw.used or column in raw.ignored or tidy_key(label) in map(tidy_key, export.ignored):
        return True
    if _BRACKET.search(label) and holds_numbers(raw, column):
        return False  # the brackets of a name such as `Sales order (qty)` may give it another meaning
    harmless = HARMLESS_IN_ITEM_MASTER if export.table_type == "products" else HARMLESS_IN_ORDERS
    return any(pattern.fullmatch(normalised_name(label)) for pattern in harmless)


def _advice_to_subtract(raw: RawTable, quantity: int, unused: Iterable[int]) -> str:
    """Return a sentence that says that the quantities count in full, if an unused column may hold parts of them.

    A column may if most of its numbers are no larger. The sentence quotes the one whose name is most like theirs.
    """
    name = raw.column_name(quantity)

    def may_be_part(column: int) -> bool:
        rows = islice((row for row in raw.rows if not is_empty(row[column])), SAMPLE_SIZE)
        fits = [number_or_nan(row[column]) <= number_or_nan(row[quantity]) for row in rows]
        return 2 * sum(fits) >= len(fits)

    parts = [raw.column_name(i) for i in unused if i < len(raw.header) and raw.column_name(i) and may_be_part(i)]
    if not parts or OPEN_QUANTITY.fullmatch(normalised_name(name)):
        return ""
    part = max(parts, key=lambda other: SequenceMatcher(None, name.casefold(), other.casefold()).ratio())
    formula = column_option("quantity", f"[{name}] - [{part}]")
    return (
        f"Every row counts with its whole {shown(name)}, so the plan is wrong if part of that is already delivered. "
        f"If {shown(part)} is such a part, subtract it with {formula}. "
    )


def _value_counts(raw: RawTable, column: int) -> Counter[str]:
    """Return how often each text occurs in a column, which may lie beyond the header's end."""
    if column < len(raw.header):
        return Counter(filter(None, raw.texts(column)))
    return Counter(text_of(row[column]) for row in raw.rows if column < len(row) and not is_empty(row[column]))


def _example_filter(raw: RawTable, values: dict[int, Counter[str]]) -> str:
    """Return a filter on the column of text that has the fewest values, preferably one in which the rows differ."""
    named = [i for i in values if i < len(raw.header) and raw.column_name(i)]
    texts = [i for i in named if not (is_number(first := next(iter(values[i]))) or is_date(first))]
    # A column of many values, none of which recurs, holds names. A filter on it would be a misleading example.
    if not (texts := [i for i in texts if len(values[i]) <= EXAMPLE_COUNT or len(values[i]) < values[i].total()]):
        return f"a filter such as {list_option('where', 'NAME=VALUE')}"
    is_constant = {i: values[i].most_common(1)[0][1] == len(raw.rows) for i in texts}
    column = min(texts, key=lambda i: (is_constant[i], len(values[i])))
    rarest, _ = values[column].most_common()[-1]
    example = f"{raw.column_name(column)}{'=' if is_constant[column] else '!='}{rarest}"
    return f"a filter such as {list_option('where', example)}"
