import os
import re
import shutil
import stat
import subprocess
import sys
import sysconfig
import tomllib
from pathlib import Path

import pandas as pd
import yaml

from lotstudy.cli.scaffold import PARTS, write_study
from oracle import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))


def test_the_conda_environment_agrees_with_pyproject():
    conda = yaml.safe_load((ROOT / "environment.yml").read_text(encoding="utf-8"))["dependencies"]
    assert conda == [
        "python" + PROJECT["project"]["requires-python"],
        "pip",
        *PROJECT["project"]["dependencies"],
        {"pip": ["--editable ."]},
    ]


def test_the_conda_environment_of_a_new_study_brings_the_project(tmp_path):
    """Conda hands the `pip` section to pip, in the folder of the file."""
    write_study(tmp_path / "study")
    write_study(tmp_path / "study")  # the wheel comes out the same, so it is not in the way
    wanted = yaml.safe_load((tmp_path / "study/environment.yml").read_text(encoding="utf-8"))["dependencies"][-1]["pip"]
    install = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", tmp_path / "site"]
    subprocess.run([*install, *wanted], cwd=tmp_path / "study", check=True, capture_output=True)
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    subprocess.run([tmp_path / "site/bin/lotstudy", "init", tmp_path / "next"], env=environment, check=True)
    assert (tmp_path / "site/lotsizer/algorithms/auto.py").exists()
    assert (tmp_path / "next/environment.yml").read_text() == (tmp_path / "study/environment.yml").read_text()


def test_the_constraints_pin_every_dependency_and_name_no_host():
    text = (ROOT / "constraints.txt").read_text(encoding="utf-8")
    pinned = set(re.findall(r"^(\S+)==\S+$", text.lower(), re.M))
    assert {requirement.split(">")[0] for requirement in PROJECT["project"]["dependencies"]} <= pinned
    assert "://" not in text


def test_the_wheel_carries_what_init_writes():
    included = PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"]
    assert included == {part: f"lotstudy/template/{part}" for part in PARTS}


def test_the_wheel_runs_the_smoke_study_from_a_read_only_folder_with_an_awkward_path(tmp_path):
    """The new environment borrows this one's dependencies, but not its editable `lotstudy`."""
    home = tmp_path / "내 연구 folder"
    python = home / "env/bin/python"
    environment = os.environ | {"TMPDIR": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path / "cache")}

    def run(*command, cwd=tmp_path):
        result = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout.strip()

    run(sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path, cwd=ROOT)
    run(sys.executable, "-m", "venv", "--without-pip", home / "env")
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index", *tmp_path.glob("*.whl"))
    site = Path(run(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))"))
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"), encoding="utf-8")
    assert run(python, "-c", "import lotsizer; print(lotsizer.__path__[0])") == str(site / "lotsizer")
    assert all((site / package / "py.typed").exists() for package in ("lotsizer", "lotstudy"))
    for source in (ROOT / "solver").rglob("*.py"):  # Numba knows a file by its time, so this spares the compiling
        shutil.copystat(source, site / source.relative_to(ROOT / "solver"))
    for compiled in (ROOT / "solver").rglob("*.nb[ci]"):
        (site / compiled.parent.relative_to(ROOT / "solver")).mkdir(exist_ok=True)
        shutil.copy(compiled, site / compiled.relative_to(ROOT / "solver"))
    modes = {path: path.stat().st_mode for path in (site, *site.rglob("*"))}
    try:
        for path, mode in modes.items():
            path.chmod(mode & ~0o222)
        run(home / "env/bin/lotstudy", "init", home / "study")
        run(python, "-m", "snakemake", "--cores", "8", "--config", "families=smoke", cwd=home / "study")
    finally:
        for path, mode in modes.items():
            path.chmod(mode)
    assert (home / "study/config/config.yaml").stat().st_mode & stat.S_IWUSR
    assert set(pd.read_parquet(home / "study/results/runs.parquet")["status"]) == {"optimal", "feasible"}
    assert (home / "study/reports/figures/smoke-gcd-effort-gcd.pdf").exists()
