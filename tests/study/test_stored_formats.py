"""What a release stored opens in every later one. The files under tests/data are never written again."""

import json
import shutil

import pytest

from lotsizer import Instance, solve
from lotstudy.config.settings import Style
from lotstudy.config.study import read_families, read_settings
from lotstudy.report.build import build_report
from lotstudy.results.layout import FORMAT_VERSION
from lotstudy.results.lookup import find_instance
from lotstudy.results.reading import read_runs
from oracle import ROOT


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_study_opens_whole(study, version):
    shutil.copytree(ROOT / f"tests/data/format-{version}", study.path, dirs_exist_ok=True)
    (family,) = read_families(read_settings({}))
    runs = read_runs()
    assert len(runs) == family.instance_count * len(family.algorithms) == 8
    for run in runs.itertuples():
        instance = Instance.from_dict(json.loads(find_instance(run.instance_id)))
        assert solve(instance, run.algorithm).cost == pytest.approx(run.cost)
    build_report(Style(formats="svg", column_width_mm=170, dpi=72), threads=1)
    assert "Of 8 runs on 4 instances" in (study.path / "reports/index.html").read_text(encoding="utf-8")
    assert (study.path / "reports/figures/kept-heatmap-gcd.svg").exists()
