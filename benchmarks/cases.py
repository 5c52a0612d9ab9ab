"""The instances on which solvers are compared."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from lotsizer import Instance
from lotstudy.generation.parameters import Parameters
from lotstudy.generation.standard import standard
from lotstudy.generation.streams import Streams

_YEAR_OF_WEEKS = {"periods": 52, "demands": 150}
_YEAR_OF_DAYS = {"periods": 365, "demands": 1000}
SHAPES: dict[str, dict[str, Any]] = {
    **{f"T24-W{gcd}": {"gcd": gcd} for gcd in (1, 5, 20)},
    **{f"T52-W{gcd}": {**_YEAR_OF_WEEKS, "gcd": gcd} for gcd in (1, 5, 20)},
    "T52-wide-windows": {**_YEAR_OF_WEEKS, "window_width": 52},
    "T52-cheap-holding": {**_YEAR_OF_WEEKS, "holding_cost": 0.05, "setup_cost": 3000},
    "T52-varying-costs": {**_YEAR_OF_WEEKS, "container_types": 4, "freight_variation": 0.2, "holding_variation": 1},
    "T24-bulk": {
        "gcd": 1,
        "max_quantity": 10_000,
        "smallest_container": 8000,
        "largest_container": 20_000,
        "setup_cost": 30_000,
    },
    "T365": _YEAR_OF_DAYS,
    "T365-wide-windows": {**_YEAR_OF_DAYS, "window_width": 30},
    "T3650": {"periods": 3650, "demands": 10_000},
}


class Case(NamedTuple):
    """An instance, with the traits by which results are grouped."""

    name: str
    instance: Instance
    tags: dict[str, Any]


def load_cases(file: Path | None) -> dict[str, Instance]:
    """Read a file of cases, or else generate an instance of each shape."""
    if file is None:
        streams = Streams(seed=2014, replicate=1)
        return {name: Instance.from_dict(standard(Parameters(**shape), streams)) for name, shape in SHAPES.items()}
    return {case.name: case.instance for case in read_cases(file)}


def read_cases(file: Path) -> list[Case]:
    """Read a file with one {"name": ..., "instance": ..., "tags": ...} a line; the tags are optional."""
    lines = [json.loads(line) for line in file.read_text(encoding="utf-8-sig").splitlines() if line.strip()]
    return [Case(line["name"], Instance.from_dict(line["instance"]), line.get("tags", {})) for line in lines]
