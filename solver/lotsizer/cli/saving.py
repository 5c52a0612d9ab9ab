"""The files that a command writes of a solution: the plan, and its picture."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from lotsizer.errors import InputError

if TYPE_CHECKING:
    from lotsizer.model.solution import Solution

PLAN_SUFFIXES = ".csv", ".xlsx", ".json"
PICTURE_SUFFIXES = ".png", ".pdf", ".svg"

PlanFile = Annotated[Path | None, Option("--output", "-o", help="Save the plan as .csv, .xlsx or .json.")]
PictureFile = Annotated[Path | None, Option(help="Draw the plan as .png, .pdf or .svg.")]


def check_suffix(target: Path | None, suffixes: tuple[str, ...]) -> None:
    """Refuse, before any solving, a file that cannot be written."""
    if target and target.suffix.lower() not in suffixes:
        raise InputError(f"{target}: the name must end in {' or '.join(suffixes)}")
    if target and target.is_dir():
        raise InputError(f"{target}: this is a folder; name a file")


def save_solution(solution: "Solution", output: Path | None, picture: Path | None) -> None:
    """Write whichever of the two files is named."""
    if output:
        from lotsizer.files.saved.writing import write_plan

        write_plan(solution, output)
    if picture:
        from lotsizer.display.picture import save_plan

        save_plan(solution.instance, solution.plan, picture)
