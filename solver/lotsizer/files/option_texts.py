"""How a message names an option: as the command line takes it, and as the line that saves it in the instance file."""

import json
import re
import shlex
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from lotsizer.files.trees import NULLS

TABLE_TYPES = "demands", "products", "receipts"  # the keys under `tables`

_NEEDS_NO_QUOTES = re.compile(r"[^\W\d][\w.=!/-]*( [\w.=!/-]+)*")


class _Subject(NamedTuple):
    table_type: str = ""  # one of TABLE_TYPES or `plan`, or empty if no table is being read
    scope: str = ""  # the prefix that restricts an option to this type of table, if it needs one


_subject: ContextVar[_Subject] = ContextVar("subject", default=_Subject())  # noqa: B039, since a tuple is immutable


@contextmanager
def naming_options_for(table_type: str, scope: str = "") -> Iterator[None]:
    """Within this block, the options that messages name are those of this type of table."""
    token = _subject.set(_Subject(table_type, scope))
    try:
        yield
    finally:
        _subject.reset(token)


def option(key: str, value: str) -> str:
    """Return an option that has one value, such as `date_format`.

    >>> with naming_options_for("demands"):
    ...     print(option("date_format", "%V"))
    --date-format %V (or tables: {demands: {date_format: "%V"}})
    """
    return _both_forms(key.replace("_", "-"), [value], f"{key}: {_yaml(value)}", is_scoped=key == "sheet")


def column_option(role: str, name: str = "NAME") -> str:
    """Return the option that gives a role a column or a formula."""
    return _both_forms("column", [f"{role}={name}"], f"columns: {{{role}: {_yaml(name)}}}", is_scoped=True)


def unit_option(role: str, unit: str) -> str:
    """Return the option that states a role's unit."""
    return _both_forms("unit", [f"{role}={unit}"], f"units: {{{role}: {_yaml(unit)}}}", is_scoped=False)


def list_option(key: str, *values: str) -> str:
    """Return `where`, `ignore` or `skip` with these values."""
    is_scoped = key != "skip" or _subject.get().table_type not in TABLE_TYPES
    return _both_forms(key, values, f"{key}: [{', '.join(map(_yaml, values))}]", is_scoped=is_scoped)


def _both_forms(flag: str, values: Sequence[str], entry: str, *, is_scoped: bool) -> str:
    table_type, scope = _subject.get()
    flags = " ".join(f"--{flag} {shlex.quote(scope + value if is_scoped else value)}" for value in values)
    return f"{flags} (or tables: {{{table_type}: {{{entry}}}}})" if table_type in TABLE_TYPES else flags


def _yaml(text: str) -> str:
    return text if _NEEDS_NO_QUOTES.fullmatch(text) and text not in NULLS else json.dumps(text, ensure_ascii=False)
