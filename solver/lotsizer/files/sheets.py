"""The cells of a CSV file or an Excel workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from lotsizer.errors import InputError
from lotsizer.files.text import MAX_FILE_MB, decode, read_bytes

DELIMITERS = ",;\t|"
_CALCULATES_ON_LOAD = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_HIDDEN_ROW = re.compile(rb"""<(\w+:)?row [^>]*(hidden=["'](1|true)|\bht=["']0["'])""")

Rows = Iterator[Sequence[Any]]


class Sheet(NamedTuple):
    """A worksheet by its name, or a text file as one delimiter splits it. Rows are read on demand."""

    rows: Rows
    name: str | None = None
    delimiter: str | None = None
    hidden_rows: Callable[[], set[int]] = set


def read_sheets(path: Path, encoding: str | None) -> list[Sheet]:
    """Return each way in which the file may hold a table."""
    content = read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        return _worksheets(content, path)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or password-protected Excel file; save it as a plain .xlsx or .csv")
    text = decode(content, path, encoding)
    return [Sheet(_text_rows(text, delimiter, path), delimiter=delimiter) for delimiter in DELIMITERS]


def _text_rows(text: str, delimiter: str, path: Path) -> Rows:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)
    read = 0
    try:
        for row in reader:
            read += 1
            yield row
    except csv.Error as error:
        raise InputError(
            f"{path}, row {read + 1}: not valid CSV ({error}); close each quoted cell, and double any quote inside it"
        ) from None


def _worksheets(content: bytes, path: Path) -> list[Sheet]:
    import openpyxl

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in archive.infolist()) > MAX_FILE_MB * 10**6:
            raise ValueError(f"it unpacks to over {MAX_FILE_MB} MB, which is the limit")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which do not matter here
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=only) for only in (True, False)
            )
        books = (archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
        uncalculated = any(map(_CALCULATES_ON_LOAD.search, books))
    except Exception as error:  # openpyxl raises whatever its XML and zip readers do
        raise _damaged(path, error) from None
    visible = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
    return [
        Sheet(
            _worksheet_rows(sheet, formulas[sheet.title], path, uncalculated),
            name=sheet.title,
            hidden_rows=partial(_hidden_rows, content, sheet.title, path),
        )
        for sheet in visible
    ]


def _worksheet_rows(values: Any, formulas: Any, path: Path, uncalculated: bool) -> Rows:
    """A formula that was never calculated comes out as its text, so that it cannot pass for an empty cell or for 0.

    Programs that calculate nothing store no value for a formula, or store 0 and mark the workbook `uncalculated`.
    """
    values.reset_dimensions()  # some writers declare too few rows
    formulas.reset_dimensions()
    try:
        for row, written in zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True):
            yield [
                getattr(source, "text", source) if _has_no_value(cell, uncalculated) else cell.value
                for cell, source in zip(row, written, strict=True)
            ]
    except Exception as error:
        raise _damaged(path, error) from None


def _has_no_value(cell: Any, uncalculated: bool) -> bool:
    return not cell.value if uncalculated else cell.value is None and cell.data_type == "n"


def _hidden_rows(content: bytes, title: str, path: Path) -> set[int]:
    """Only a full load tells of hidden rows, so it is made only if the workbook has some."""
    import openpyxl

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if not any(_HIDDEN_ROW.search(archive.read(name)) for name in archive.namelist() if name.endswith(".xml")):
            return set()
        with warnings.catch_warnings(action="ignore"):
            rows = openpyxl.load_workbook(io.BytesIO(content))[title].row_dimensions
    except Exception as error:
        raise _damaged(path, error) from None
    return {number for number, row in rows.items() if row.hidden or row.height == 0}


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: cannot be read as an Excel workbook ({error}); save it again as .xlsx or .csv")
