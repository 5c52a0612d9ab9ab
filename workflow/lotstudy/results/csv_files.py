"""CSV files in which text stays text."""

from pathlib import Path

import pandas as pd

from lotsizer.files.writing import spreadsheet_text


def write_csv(data: pd.DataFrame, path: Path, *, exact: bool = False) -> None:
    """Write UTF-8, with the byte-order mark that Excel needs if anything is beyond ASCII. Unless it is to be `exact`, a
    number has twelve digits."""
    text_columns = [name for name in data if not pd.api.types.is_numeric_dtype(data[name])]
    safe = data.copy()
    for name in text_columns:
        safe[name] = data[name].map(lambda cell: spreadsheet_text(cell) if isinstance(cell, str) else cell)
    text = safe.to_csv(index=False, float_format="%.15g" if exact else "%.12g", lineterminator="\r\n")
    path.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig", "backslashreplace"))
