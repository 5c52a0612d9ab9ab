"""Tables as the sheets of a workbook, with frozen headers, number formats, and text that stays text."""

from collections.abc import Iterable, Sequence
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter

from lotsizer.files.writing import workbook_text

MOST_ROWS, MOST_COLUMNS = 2**20, 2**14
WIDTHS = range(9, 60)
ROWS_MEASURED = 200

DATE, MONEY, SHARE = "yyyy-mm-dd", "#,##0.00", "0.0%"
_BOLD, _RULE = Font(name="Calibri", size=11, bold=True), Border(bottom=Side("thin", "A0A0A0"))


class Styled(NamedTuple):
    """A number with a format of its own."""

    value: Any
    format: str


class Worksheet(NamedTuple):
    """The first row is the header, unless `frozen` is None. That is the first cell that scrolls."""

    title: str
    rows: Sequence[Sequence[Any]]
    frozen: str | None = "A2"
    group: int = 0  # every so many rows, one is set in bold above a line


def number_format(decimals: int, least: int = 0) -> str:
    """With thousands apart.

    >>> number_format(0), number_format(4, least=2)
    ('#,##0', '#,##0.00##')
    """
    return "#,##0" + ("." + ("0" * (least or decimals)).ljust(decimals, "#") if decimals else "")


def write_workbook(sheets: Iterable[Worksheet], path: Path) -> None:
    """Save the sheets in this order."""
    book = openpyxl.Workbook(write_only=True)
    for title, rows, frozen, group in sheets:
        sheet = book.create_sheet(title)
        sheet.freeze_panes = frozen
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        columns = list(zip(*rows[:ROWS_MEASURED], strict=False))
        sheet.sheet_properties.pageSetUpPr.fitToPage = len(columns) < 20
        for number, column in enumerate(columns, 1):
            width = 3 + max(map(_width, column))
            sheet.column_dimensions[get_column_letter(number)].width = min(max(width, WIDTHS.start), WIDTHS.stop)
        if frozen:
            sheet.print_title_rows = "1:1"
            is_text = [any(isinstance(cell, str) for cell in column[1:]) for column in columns]
            sheet.append([_heading(sheet, *heading) for heading in zip(rows[0], is_text, strict=False)])
        for number, row in enumerate(rows[bool(frozen) :], 1):
            cells = [_cell(sheet, value) for value in row]
            for cell in cells if group and not number % group else ():
                cell.font, cell.border = _BOLD, _RULE
            sheet.append(cells)
    book.save(path)


def _width(cell: Any) -> int:
    if isinstance(cell, Styled):
        return len(f"{cell.value or 0:,.0f}") + len(cell.format.partition(".")[2]) + 1
    return 0 if cell is None else sum(1 + (character > "\u2e7f") for character in str(cell)[: WIDTHS.stop])


def _cell(sheet: Any, value: Any) -> Any:
    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, workbook_text(value))
        cell.data_type, cell.number_format, cell.alignment = "s", "@", _aligned("left")  # never a formula
    elif isinstance(value, date | Styled):
        styled = Styled(value, DATE) if isinstance(value, date) else value
        cell = WriteOnlyCell(sheet, styled.value)
        cell.number_format = styled.format
    else:
        return value
    return cell


def _heading(sheet: Any, value: Any, is_text: bool) -> Any:
    cell = _cell(sheet, value) if isinstance(value, str | date) else WriteOnlyCell(sheet, value)
    cell.font, cell.fill = _BOLD, PatternFill("solid", fgColor="E4E4F2")
    cell.alignment = _aligned("left" if is_text else "right")
    return cell


@cache
def _aligned(side: str) -> Alignment:
    return Alignment(horizontal=side, indent=int(side == "left"))
