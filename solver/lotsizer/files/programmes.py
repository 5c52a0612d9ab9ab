"""The MIP as a file for another solver."""

from pathlib import Path

import highspy

from lotsizer.algorithms.mip.highs import load
from lotsizer.algorithms.mip.models import FORMULATIONS
from lotsizer.files.writing import replacing
from lotsizer.instance import Instance
from lotsizer.limits import Limits


def write_programme(instance: Instance, formulation: str, path: Path, limits: Limits) -> None:
    """Write a formulation as MPS or LP, by the path's suffix."""
    highs = load(FORMULATIONS[formulation](instance, limits))
    with replacing(path) as draft:
        draft.touch()  # Python names the cause if the folder cannot be written; HiGHS does not
        if highs.writeModel(str(draft)) == highspy.HighsStatus.kError:
            raise OSError(f"HiGHS could not write {path}")
