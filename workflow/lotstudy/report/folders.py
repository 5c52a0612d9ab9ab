"""From the finished drawing to reports/, whose folders are replaced whole. This module is light enough for any job."""

import shutil
import sys
import tempfile
from itertools import count
from pathlib import Path

from lotstudy.core.layout import REPORTS

FIGURES, TABLES, PAGE, NUMBERS = "figures", "tables", "index.html", "numbers.tex"
FOLDERS = FIGURES, TABLES
RESCUED = REPORTS / "rescued"
_LIST = ".written"


def publish(drawing: Path) -> None:
    """Put a copy of a finished report in place of the last one, with a list of its files in each folder."""
    REPORTS.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".draft-", dir=REPORTS) as name:
        draft = Path(name)
        for folder in FOLDERS:
            shutil.copytree(drawing / folder, draft / folder, ignore=shutil.ignore_patterns(".*"))
            (draft / folder / _LIST).write_text("\n".join(sorted(path.name for path in (draft / folder).iterdir())))
        for file in NUMBERS, PAGE:
            shutil.copy(drawing / file, draft / file)
        rescue_users_files()
        for folder in FOLDERS:
            shutil.rmtree(REPORTS / folder, ignore_errors=True)
            (draft / folder).replace(REPORTS / folder)
        for file in NUMBERS, PAGE:
            (draft / file).replace(REPORTS / file)


def rescue_users_files() -> None:
    """Move out of the report's folders whatever the report did not write."""
    for folder in (REPORTS / name for name in FOLDERS):
        written = (folder / _LIST).read_text().splitlines() if (folder / _LIST).exists() else []
        for path in sorted(folder.glob("*")):
            if path.name not in (*written, _LIST, ".snakemake_timestamp"):
                _rescue(path, f"{folder}/")
    if (numbers := REPORTS / NUMBERS).is_file() and b"lotnumber:" not in numbers.read_bytes():
        _rescue(numbers, "that file")


def _rescue(path: Path, replaced: str) -> None:
    places = (RESCUED / (f"{n}-{path.name}" if n else path.name) for n in count())
    RESCUED.mkdir(exist_ok=True)
    place = path.rename(next(place for place in places if not place.exists()))
    print(f"Moved {path} to {place}, since {replaced} is drawn afresh each time.", file=sys.stderr)
