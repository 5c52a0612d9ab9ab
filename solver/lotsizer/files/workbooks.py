"""The cells of an Excel workbook."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from dataclasses import dataclass, field
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from lotsizer.errors import InputError
from lotsizer.files.cells import Merged, NumberFormat, Rows, Sheet
from lotsizer.files.text import MAX_FILE_MB

WIDEST_MERGE = 200  # columns; only titles span more

_CALCULATES_ON_LOAD = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_CALCULATES_BY_HAND = re.compile(rb"""calcMode=["']manual""")
_STRICT_NAMES = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": b"http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"http://purl.oclc.org/ooxml/officeDocument/": b"http://schemas.openxmlformats.org/officeDocument/2006/",
}
# The built-in date formats of Chinese, Japanese, Korean and Thai, which a workbook uses without defining them.
_LOCAL_DATE_STYLE = re.compile(rb"""(<(?:\w+:)?xf [^>]*numFmtId=["'])(2[7-9]|3[01456]|5[0-8]|7[1-47]|81)(?=["'])""")
_ESCAPED_SPACE = re.compile("_x(000[9AD])_")  # how Excel stores a tab, a line feed or a carriage return
# The parts of a number format: literal text, which is quoted, escaped, a currency in brackets or a bare currency sign;
# the percent sign; and colours, conditions and padding, which display nothing.
_FORMAT_PART = re.compile(r""""([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|([$£¥\u20a0-\u20bf])|%|\[[^\]]*\]|[_*].""")
_HIDDEN_ROW = re.compile(rb"""<(\w+:)?row [^>]*(hidden=["'](1|true)|\bht=["']0["'])""")
_MERGED_RANGE = re.compile(rb"""<(?:\w+:)?mergeCell [^>]*ref=["']([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)["']""")

NumberFormats = dict[tuple[int, int], NumberFormat]  # by a cell's row number and column index


@dataclass
class _Formulas:
    """Programs that calculate nothing store no value for a formula, or store 0. Some mark the workbook for that."""

    marked_uncalculated: bool
    calculated_by_hand: bool
    zeros: set[tuple[int, int]] = field(default_factory=set)
    some_have_values: bool = False

    def value(self, cell: Any, written: Any) -> Any:
        """One that is known to lack a value comes out as its text, so that it cannot pass for 0 or for nothing."""
        if written == cell.value:
            return written
        if not cell.value if self.marked_uncalculated else cell.value is None and cell.data_type == "n":
            return getattr(written, "text", written)
        if cell.value == 0:
            self.zeros.add((cell.row, cell.column - 1))
        self.some_have_values |= bool(cell.value)
        return cell.value

    def doubtful_zeros(self) -> set[tuple[int, int]]:
        return self.zeros if self.calculated_by_hand or not self.some_have_values else set()


def read_worksheets(content: bytes, path: Path) -> list[Sheet]:
    """The visible worksheets."""
    import openpyxl

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in archive.infolist()) > MAX_FILE_MB * 10**6:
            raise ValueError(f"it unpacks to over {MAX_FILE_MB} MB, which is the limit")
        settings = _parts(archive, "workbook.xml")
        if any(name in settings for name in _STRICT_NAMES) or _LOCAL_DATE_STYLE.search(_parts(archive, "styles.xml")):
            content = _translated(archive)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which do not matter here
            values, written = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=only) for only in (True, False)
            )
    except Exception as error:  # openpyxl raises whatever its XML and zip readers do
        raise _damaged(path, error) from None
    sheets = []
    for sheet in (sheet for sheet in values.worksheets if sheet.sheet_state == "visible"):
        formulas = _Formulas(bool(_CALCULATES_ON_LOAD.search(settings)), bool(_CALCULATES_BY_HAND.search(settings)))
        formats: NumberFormats = {}
        rows = _worksheet_rows(sheet, written[sheet.title], path, formulas, formats)
        sheets.append(
            Sheet(
                _with_merges(rows, archive, sheet, formats),
                name=sheet.title,
                hidden_rows=partial(_hidden_rows, content, sheet.title, path),
                serial_zero=values.epoch.date(),
                doubtful_zeros=formulas.doubtful_zeros,
                number_formats=formats,
            )
        )
    return sheets


def _parts(archive: zipfile.ZipFile, ending: str) -> bytes:
    return b"".join(archive.read(name) for name in archive.namelist() if name.endswith(ending))


def _translated(archive: zipfile.ZipFile) -> bytes:
    """The workbook as openpyxl knows it: with the usual names for those of Strict Open XML, and plain date formats."""
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as target:
        for name in archive.namelist():
            part = archive.read(name)
            for strict, usual in _STRICT_NAMES.items():
                part = part.replace(strict, usual)
            target.writestr(name, _with_plain_dates(part) if name.endswith("styles.xml") else part)
    return copy.getvalue()


def _with_plain_dates(styles: bytes) -> bytes:
    defined = re.findall(rb"""<(?:\w+:)?numFmt [^>]*numFmtId=["'](\d+)""", styles)
    return _LOCAL_DATE_STYLE.sub(lambda style: style[0] if style[2] in defined else style[1] + b"14", styles)


def _worksheet_rows(values: Any, written: Any, path: Path, formulas: _Formulas, formats: NumberFormats) -> Rows:
    """Yield the rows, and record in `formats` each number's format that displays a unit."""
    values.reset_dimensions()  # some writers declare too few rows
    written.reset_dimensions()
    try:
        for row, sources in zip(values.iter_rows(), written.iter_rows(values_only=True), strict=True):
            cells = [formulas.value(cell, source) for cell, source in zip(row, sources, strict=True)]
            for i, value in enumerate(cells):
                if type(value) is str and "_x" in value:
                    cells[i] = _ESCAPED_SPACE.sub(lambda code: chr(int(code[1], 16)), value)
                elif type(value) in (int, float) and any(number_format := _number_format(row[i].number_format)):
                    formats[row[i].row, i] = number_format
            yield cells
    except Exception as error:
        raise _damaged(path, error) from None


@lru_cache(256)
def _number_format(code: str) -> NumberFormat:
    """Return what a format displays beside a positive number.

    >>> _number_format("0.0%"), _number_format("#,##0.00 [$€-407];[Red]-#,##0.00 [$€-407]")
    (NumberFormat(is_percentage=True, text=''), NumberFormat(is_percentage=False, text='€'))
    """
    parts = list(_FORMAT_PART.finditer(code.partition(";")[0]))
    text = "".join(literal for part in parts for literal in part.groups() if literal)
    return NumberFormat(any(part[0] == "%" for part in parts), text.strip().replace("\uff05", "%"))


def _with_merges(rows: Rows, archive: zipfile.ZipFile, sheet: Any, formats: NumberFormats) -> Rows:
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
            if (merged.row, left) in formats:
                formats[number, left] = formats[merged.row, left]
        yield cells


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
