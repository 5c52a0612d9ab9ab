"""The report's folders, which are replaced whole. This module is light enough for the Snakefile."""

import shutil
import sys
from itertools import count
from pathlib import Path

REPORTS = Path("reports")
FOLDERS = ("figures", "tables")
RESCUED = REPORTS / "rescued"
_LIST = ".written"


def publish(draft: Path) -> None:
    """Put a finished report in place of the last one, with a list of its files in each folder."""
    for name in FOLDERS:
        (draft / name / _LIST).write_text("\n".join(sorted(path.name for path in (draft / name).iterdir())))
        shutil.rmtree(REPORTS / name, ignore_errors=True)
        (draft / name).replace(REPORTS / name)
    (draft / "index.html").replace(REPORTS / "index.html")


def rescue_users_files() -> None:
    """Move out whatever the report did not write, before Snakemake empties these folders."""
    for folder in (REPORTS / name for name in FOLDERS):
        written = (folder / _LIST).read_text().splitlines() if (folder / _LIST).exists() else []
        for path in sorted(folder.glob("[!.]*")):
            if path.name not in written:
                places = (RESCUED / (f"{n}-{path.name}" if n else path.name) for n in count())
                RESCUED.mkdir(exist_ok=True)
                place = path.rename(next(place for place in places if not place.exists()))
                print(f"Moved {path} to {place}, since {folder}/ is drawn afresh each time.", file=sys.stderr)
