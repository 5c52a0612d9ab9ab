"""Kernels give the same results compiled or not, and their cache can neither go stale nor get in the way."""

import ast
import os
import shutil
import subprocess
import sys

import pytest
from benchmarks.agreement import tricky_instance, with_bounds, with_stock

from lotsizer import read_instance, solve
from lotsizer.kernels import compiled
from oracle import ROOT
from studies import BIN

PROBE = """
from lotsizer.kernels.clock import now
from lotsizer.kernels.compiled import kernel

@kernel()
def read(timespec):
    return now(timespec)
"""


@pytest.fixture
def package(tmp_path):
    """A copy of the solver with no cache."""
    ignore = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(ROOT / "solver/lotsizer", tmp_path / "lotsizer", ignore=ignore)
    (package / "algorithms/paper/probe.py").write_text(PROBE)
    return package


def reading(package, limit="unlimited"):
    code = "import numpy; from lotsizer.algorithms.paper.probe import read; print(read(numpy.zeros(2, int)))"
    command = ["sh", "-c", f'ulimit -f {limit}; exec "$@"', "sh", sys.executable, "-B", "-c", code]
    return float(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(package.parent)}))


def test_the_cache_notices_an_edit_to_a_kernel_in_another_file(package):
    assert reading(package) > 0
    clock = package / "kernels/clock.py"
    clock.write_text(clock.read_text().replace("return float(timespec[0]", "return -float(timespec[0]"))
    assert reading(package) < 0


FAR = """
from lotsizer.kernels.compiled import inner
from lotsizer.model.far_constants import FACTOR

@inner()
def scaled(pair):
    return FACTOR * pair.first + 0
"""
FAR_PROBE = """
from lotsizer.algorithms.genetic.far import scaled
from lotsizer.kernels.compiled import kernel
from lotsizer.model.far_constants import Pair

@kernel()
def _read(pair: Pair):
    return scaled(pair)

def read(_):
    return _read(Pair(first=1, second=5))
"""


def test_the_cache_notices_a_function_a_constant_and_a_tuple_in_other_folders(package):
    far, constants = package / "algorithms/genetic/far.py", package / "model/far_constants.py"
    far.write_text(FAR)
    constants.write_text("import typing\nFACTOR = 2\nclass Pair(typing.NamedTuple):\n first: int\n second: int")
    (package / "algorithms/paper/probe.py").write_text(FAR_PROBE)
    assert reading(package) == 2
    for file, old, new, expected in (
        (far, "+ 0", "+ 10", 12),
        (constants, "= 2", "= 3", 13),
        (constants, "first: int\n second", "second: int\n first", 13),
    ):
        file.write_text(file.read_text().replace(old, new))
        assert reading(package) == expected
    far.write_text(far.read_text() + "# a comment")
    assert (reading(package), len(list(package.rglob("*.nbc")))) == (13, 4)


def test_no_sum_of_the_solver_goes_through_blas():
    """Its order of adding depends on the processor, and so would the plans under `work`."""
    through_blas = {"dot", "vdot", "inner", "matmul", "vecdot", "matvec", "tensordot", "einsum", "linalg", "convolve"}
    uses = {
        path.name
        for path in (ROOT / "solver").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.MatMult) or (isinstance(node, ast.Attribute) and node.attr in through_blas)
    }
    assert uses == {"sums.py"}


def test_a_full_or_damaged_cache_costs_only_time(package):
    assert reading(package, limit=0) > 0
    assert reading(package) > 0
    for pattern in "*.nbc", "*.nbi":
        (path,) = package.rglob(pattern)
        path.write_bytes(b"")
        assert reading(package) > 0
        assert path.stat().st_size


@pytest.mark.parametrize("example", ["paper.yaml", "products.yaml", "order_rules.yaml"])
def test_an_example_is_solved_without_the_compiler(package, example):
    command = [sys.executable, "-X", "importtime", BIN / "lotsizer", "solve", ROOT / "examples" / example]
    environment = os.environ | {"PYTHONPATH": str(package.parent)}
    result = subprocess.run([*command, "--seconds", "60"], env=environment, capture_output=True, text=True)
    assert result.stdout.startswith("exact: optimal" if example == "paper.yaml" else "mip: optimal")
    assert "numba" not in result.stderr


@pytest.mark.parametrize("example", ["products.yaml", "order_rules.yaml"])
def test_the_searches_for_many_products_give_the_same_result_uncompiled(monkeypatch, example):
    instance = read_instance(ROOT / "examples" / example)
    expected = solve(instance, options={"work": 0.02}).to_dict()
    monkeypatch.setattr(compiled._UncompiledBudget, "lines", 10**9)
    assert solve(instance, options={"work": 0.02}).to_dict() == expected
    assert 0 < compiled._UncompiledBudget.lines < 10**9


def test_a_field_that_numpy_would_hide_is_refused():
    with pytest.raises(ValueError, match="size"):
        compiled.record_type([("size", "i8")])


@pytest.mark.parametrize("lines", [10**9, 500])
def test_uncompiled_kernels_give_the_same_result_even_if_the_compiler_takes_over(monkeypatch, lines):
    small = [instance for instance in map(tricky_instance, range(30)) if instance.total_demand < 60]
    for seed, instance in enumerate(small):
        for algorithm, case in ("paper", instance), ("exact", instance), ("exact", with_stock(instance, seed)):
            with with_bounds() if seed % 2 else pytest.MonkeyPatch.context():
                expected = solve(case, algorithm).to_dict()
                monkeypatch.setattr(compiled._UncompiledBudget, "lines", lines)
                assert solve(case, algorithm).to_dict() == expected
                assert compiled._UncompiledBudget.lines < lines
                compiled.prefer_compiled()
    assert len(small) > 5
