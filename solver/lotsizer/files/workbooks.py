"""The cells of an Excel workbook."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import Any

from lotsizer.errors import InputError
from lotsizer.files.cells import Merged, Rows, Sheet
from lotsizer.files.text import MAX_FILE_MB

WIDEST_MERGE = 200  # columns; only titles span more

_CALCULATES_ON_LOAD = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_HIDDEN_ROW = re.compile(rb"""<(\w+:)?row [^>]*(hidden=["'](1|true)|\bht=["']0["'])""")
_MERGED_RANGE = re.compile(rb"""<(?:\w+:)?mergeCell [^>]*ref=["']([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)["']""")


def read_worksheets(content: bytes, path: Path) -> list[Sheet]:
    """The visible worksheets."""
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
            _with_merges(_worksheet_rows(sheet, formulas[sheet.title], path, uncalculated), archive, sheet),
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


def _with_merges(rows: Rows, archive: zipfile.ZipFile, sheet: Any) -> Rows:
    """Mark the cells that a merged range covers. Reading row by row, openpyxl does not tell of those."""
    from openpyxl.utils import range_boundaries

    starting, active = defaultdict(list), list[tuple[int, int, int, Merged]]()
    for name in _MERGED_RANGE.findall(archive.read(sheet._worksheet_path)):
        left, top, right, bottom = (int(edge or 1) for edge in range_boundaries(name.decode()))
        starting[top].append((left - 1, min(right, left + WIDEST_MERGE), bottom))
    for number, row in enumerate(rows, 1):
        cells = list(row)
        active = [merge for merge in active if merge[2] >= number]
        for left, right, bottom in starting.pop(number, ()):
            active.append((left, right, bottom, Merged(cells[left] if left < len(cells) else None, number, left)))
        for left, right, _, merged in active:
            cells += [None] * (right - len(cells))
            start = left + (merged.row == number)
            cells[start:right] = [merged] * (right - start)
        yield cells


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
