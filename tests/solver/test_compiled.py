import os
import shutil
import subprocess
import sys

from oracle import ROOT

PROBE = """
from lotsizer.kernels.clock import now
from lotsizer.kernels.compiled import kernel

@kernel()
def read(timespec):
    return now(timespec)
"""


def test_the_cache_notices_an_edit_to_a_kernel_in_another_file(tmp_path):
    package = shutil.copytree(
        ROOT / "solver/lotsizer", tmp_path / "lotsizer", ignore=shutil.ignore_patterns("__pycache__")
    )
    (package / "algorithms/paper/probe.py").write_text(PROBE)
    code = "import numpy; from lotsizer.algorithms.paper.probe import read; print(read(numpy.zeros(2, int)))"

    def reading():
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        return float(subprocess.check_output([sys.executable, "-B", "-c", code], env=environment))

    assert reading() > 0
    clock = package / "algorithms/clock.py"
    clock.write_text(clock.read_text().replace("return float(timespec[0]", "return -float(timespec[0]"))
    assert reading() < 0
