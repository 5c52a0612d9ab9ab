"""Warn of the columns that have no use, since any of them may change what the rows mean."""

from collections import Counter

from lotsizer.errors import shown, some
from lotsizer.files.cells import is_date, is_empty, is_number, text_of
from lotsizer.files.documents import tidy_key
from lotsizer.files.exports.candidate_columns import NO_COLUMN, find_candidates, normalised_name
from lotsizer.files.exports.roles import HARMLESS
from lotsizer.files.exports.sources import Export
from lotsizer.files.option_texts import column_option, list_option
from lotsizer.files.raw_tables import RawTable

EXAMPLE_COUNT = 3  # the values of each column that the warning quotes


def warn_of_unused_columns(raw: RawTable, export: Export) -> None:
    """Give one warning that names every column that is not used, ignored, harmless or empty.

    The ignored columns are added to the summary.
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
    raw.warn(f"{subject} not used: {columns}. To use one, {uses}. Otherwise add {ignore}")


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
    return any(pattern.fullmatch(normalised_name(label)) for pattern in HARMLESS)


def _value_counts(raw: RawTable, column: int) -> Counter[str]:
    """Return how often each text occurs in a column, which may lie beyond the header's end."""
    if column < len(raw.header):
        return Counter(filter(None, raw.texts(column)))
    return Counter(text_of(row[column]) for row in raw.rows if column < len(row) and not is_empty(row[column]))


def _example_filter(raw: RawTable, values: dict[int, Counter[str]]) -> str:
    """Return a filter on the column of text that has the fewest values, preferably one in which the rows differ."""
    named = [i for i in values if i < len(raw.header) and raw.column_name(i)]
    texts = [i for i in named if not (is_number(first := next(iter(values[i]))) or is_date(first))]
    if not texts:
        return "--where"
    is_constant = {i: values[i].most_common(1)[0][1] == len(raw.rows) for i in texts}
    column = min(texts, key=lambda i: (is_constant[i], len(values[i])))
    rarest, _ = values[column].most_common()[-1]
    example = f"{raw.column_name(column)}{'=' if is_constant[column] else '!='}{rarest}"
    return f"a filter such as {list_option('where', example)}"
