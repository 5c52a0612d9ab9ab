"""The cells of a CSV file, an Excel workbook or a DataFrame."""

import csv
import io
from collections.abc import Hashable
from decimal import Decimal
from itertools import chain
from pathlib import Path
from typing import Any

from lotsizer.errors import InputError
from lotsizer.files.cells import Rows
from lotsizer.files.cells import Sheet as Sheet
from lotsizer.files.text import decode, read_bytes
from lotsizer.files.workbooks import read_worksheets
from lotsizer.values.dates import Span

DELIMITERS = ",;\t|"


def read_sheets(path: Path, encoding: str | None) -> list[Sheet]:
    """Return each way in which the file may hold a table."""
    content = read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        return read_worksheets(content, path)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or password-protected Excel file; save it as a plain .xlsx or .csv")
    text = decode(content, path, encoding)
    return [Sheet(_text_rows(text, delimiter, path), delimiter=delimiter) for delimiter in DELIMITERS]


def frame_sheet(table: Any) -> Sheet:
    """A pandas DataFrame or Series. Its index counts as a column if it has a name or holds dates."""
    import numpy as np
    import pandas as pd

    frame = table.to_frame("quantity") if isinstance(table, pd.Series) else table
    if isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex) and frame.index.name is None:
        frame = frame.rename_axis("date")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)

    def plain(cell: Any) -> Any:
        if isinstance(cell, pd.Period):
            return Span(cell.start_time.date(), cell.end_time.date())
        if pd.isna(cell) is True:
            return None
        if isinstance(cell, Decimal | np.number):  # in a column of mixed types, or from a database
            return int(cell) if isinstance(cell, np.integer) else float(cell)
        return cell if isinstance(cell, Hashable) else str(cell)

    columns = []
    for place in range(frame.shape[1]):
        column = frame.iloc[:, place]
        if column.dtype == "float32":  # as a double, its 0.1 would be 0.10000000149
            column = column.astype(str).astype(float)
        columns.append(map(plain, column.tolist()))
    return Sheet(chain([list(map(plain, frame.columns))], zip(*columns, strict=True)), first_row=0)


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
