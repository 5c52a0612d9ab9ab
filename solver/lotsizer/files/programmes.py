"""The MIP as a file for another solver."""

import re
from pathlib import Path

import highspy

from lotsizer.algorithms.mip.models import FORMULATIONS
from lotsizer.algorithms.mip.programme import load
from lotsizer.files.writing import replacing
from lotsizer.instance import Instance
from lotsizer.limits import Limits

# HiGHS abbreviates these headers of an LP file. Other solvers take the short forms for variables, and drop integrality.
_LP_HEADERS = {b"bin": b"Binaries\n", b"gen": b"Generals\n", b"semi": b""}


def write_programme(instance: Instance, formulation: str, path: Path, limits: Limits) -> None:
    """Write a formulation as MPS or LP, by the path's suffix."""
    highs = load(FORMULATIONS[formulation](instance, limits))
    with replacing(path) as draft:
        draft.touch()  # Python names the cause if the folder cannot be written; HiGHS does not
        failed = highs.writeModel(str(draft)) == highspy.HighsStatus.kError
        text = draft.read_bytes()
        if failed or not text.rstrip().endswith((b"\nend", b"\nENDATA")):  # HiGHS does not notice a full disk
            raise OSError(f"{path} could not be written whole, and is left as it was; is the disk full?")
        draft.write_bytes(re.sub(rb"(?m)^(bin|gen|semi)\r?\n", lambda header: _LP_HEADERS[header[1]], text))
