"""What a release stored opens in every later one. The files under tests/data are never written again."""

import json
import os
import shutil
import sys
from importlib import import_module

import pandas as pd
import pytest

import lotsizer.compat
import lotstudy.compat
from lotsizer import Instance, solve
from lotstudy.config.settings import Style
from lotstudy.config.study import read_families, read_settings
from lotstudy.core.layout import FORMAT_VERSION
from lotstudy.report.build import build_report
from lotstudy.results.lookup import find_instance
from lotstudy.results.reading import read_runs
from lotstudy.results.schema import RUN_SCHEMA
from oracle import ROOT


def unpack(study, release):
    shutil.rmtree(study.path)
    shutil.unpack_archive(ROOT / f"tests/data/{release}-release-folder.zip", study.path)
    os.chdir(study.path)
    return study.runs()


@pytest.mark.parametrize(
    ("release", "solved_again"),
    [("first", ("exact", "by_name")), ("second", ("exact", "by_name")), ("fourth", ("exact",))],
)
def test_a_folder_of_a_release_runs_with_its_old_rules_and_keeps_its_plug_ins_runs(study, release, solved_again):
    before = unpack(study, release)
    study.snakemake("--config", "style={formats: [png], dpi: 72}")
    after = study.runs()
    columns = ["instance_id", "instance_hash", "algorithm", "status", "cost"]
    pd.testing.assert_frame_equal(after[columns], before[columns])
    assert (study.path / "reports/figures/rush-gap-rush_share.png").exists()
    if sys.version_info[:2] == (3, 11):  # as for the stored runs: each Python spells the hashed source its own way
        kept = after.loc[after["finished_at"] == before["finished_at"], "algorithm"]
        assert kept.tolist() == [name for name in before["algorithm"] if name not in solved_again]
        assert after["algorithm_seconds"].notna().tolist() == after["algorithm"].isin(solved_again).tolist()


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="each Python spells the hashed source its own way")
def test_an_old_run_whose_hash_may_have_missed_a_file_is_kept_only_if_no_file_is_newer(study):
    unpack(study, "second")
    for path in study.path.rglob("*.py"):
        os.utime(path, (1e9, 1e9))
    assert set(study.solve()) == {("rush", "exact")}
    study.edit("algs/rules.py", "K = 1", "K = 2")
    assert set(study.solve()) == {("rush", "by_name")}
    study.edit("algs/core.py", "// k", "// k + 0")
    assert set(study.solve()) == {("rush", "by_name"), ("rush", "every")}


def test_every_name_of_the_first_release_can_still_be_imported():
    """All functions and classes but the kernels of `exact`, which only that algorithm could call."""
    lines = (ROOT / "tests/data/first-release-names.txt").read_text(encoding="utf-8").splitlines()
    listed = [(import_module(module), names) for module, *names in map(str.split, lines)]
    assert [f"{module}: {name}" for module, names in listed for name in names if not hasattr(module, name)] == []


@pytest.mark.parametrize("compat", [lotsizer.compat, lotstudy.compat])
def test_every_old_name_leads_somewhere(compat):
    assert all(import_module(old) is import_module(new) for old, new in compat.MOVED_MODULES.items())
    assert all(hasattr(import_module(old), name) for old, names in compat.MOVED_NAMES.items() for name in names)


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_study_opens_whole(study, version):
    shutil.copytree(ROOT / f"tests/data/format-{version}", study.path, dirs_exist_ok=True)
    (family,) = read_families(read_settings({}))
    runs = read_runs()
    assert len(runs) == family.instance_count * len(family.algorithms) == 8
    assert list(runs.columns) == [*RUN_SCHEMA.names, "grid.gcd"]
    assert (set(runs["options"]), runs["gap_to_best"].tolist()) == ({"{}"}, runs["gap"].tolist())
    assert set(runs["algorithm_seconds"].notna()) == {version >= 6}
    assert runs["table_cells"].fillna(0).tolist() == [10, 0] * 4
    for run in runs.itertuples():
        instance = Instance.from_dict(json.loads(find_instance(run.instance_id)))
        assert solve(instance, run.algorithm).cost == pytest.approx(run.cost)
    build_report(Style(formats="svg", column_width_mm=170, dpi=72), threads=1)
    assert "Of 8 runs on 4 instances" in (study.path / "reports/index.html").read_text(encoding="utf-8")
    assert (study.path / "reports/figures/kept-heatmap-gcd.svg").exists()
