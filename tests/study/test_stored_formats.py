"""What a release stored opens in every later one. The files under tests/data are never written again."""

import ast
import json
import shutil
import sys
import zipfile
from importlib import import_module

import pandas as pd
import pytest

from lotsizer import Instance, solve
from lotstudy.config.settings import Style
from lotstudy.config.study import read_families, read_settings
from lotstudy.core.layout import FORMAT_VERSION
from lotstudy.plugins.fingerprint import FIRST_RELEASE
from lotstudy.report.build import build_report
from lotstudy.results.lookup import find_instance
from lotstudy.results.reading import read_runs
from lotstudy.results.schema import RUN_SCHEMA
from oracle import ROOT


def test_a_folder_of_the_first_release_runs_with_its_old_rules_and_keeps_its_plug_ins_runs(study):
    shutil.rmtree(study.path)
    shutil.unpack_archive(ROOT / "tests/data/first-release-folder.zip", study.path)
    before = study.runs()
    study.snakemake("--config", "style={formats: [png], dpi: 72}")
    after = study.runs()
    columns = ["instance_id", "instance_hash", "algorithm", "status", "cost"]
    pd.testing.assert_frame_equal(after[columns], before[columns])
    assert (study.path / "reports/figures/rush-gap-rush_share.png").exists()
    if sys.version_info[:2] == (3, 11):  # as for the stored runs: each Python spells the hashed source its own way
        kept = after.loc[after["finished_at"] == before["finished_at"], "algorithm"]
        assert kept.tolist() == ["silver_meal"] * 4


def test_every_name_of_the_first_release_can_still_be_imported():
    """All functions and classes but the kernels of `exact`, which only that algorithm could call."""
    missing = []
    with zipfile.ZipFile(FIRST_RELEASE.archive) as archive:
        for file in archive.namelist():
            if file.startswith("lotsizer/algorithms/exact/"):
                continue
            module = import_module(file.removesuffix(".py").removesuffix("/__init__").replace("/", "."))
            nodes = ast.parse(archive.read(file)).body
            names = [node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)]
            missing += [f"{file}: {name}" for name in names if name[0] != "_" and not hasattr(module, name)]
    assert missing == []


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_study_opens_whole(study, version):
    shutil.copytree(ROOT / f"tests/data/format-{version}", study.path, dirs_exist_ok=True)
    (family,) = read_families(read_settings({}))
    runs = read_runs()
    assert len(runs) == family.instance_count * len(family.algorithms) == 8
    assert list(runs.columns) == [*RUN_SCHEMA.names, "grid.gcd"]
    assert (set(runs["options"]), runs["gap_to_best"].tolist()) == ({"{}"}, runs["gap"].tolist())
    for run in runs.itertuples():
        instance = Instance.from_dict(json.loads(find_instance(run.instance_id)))
        assert solve(instance, run.algorithm).cost == pytest.approx(run.cost)
    build_report(Style(formats="svg", column_width_mm=170, dpi=72), threads=1)
    assert "Of 8 runs on 4 instances" in (study.path / "reports/index.html").read_text(encoding="utf-8")
    assert (study.path / "reports/figures/kept-heatmap-gcd.svg").exists()
