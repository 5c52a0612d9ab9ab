"""The report on the faster forms of `paper`, held against the runs of a small study."""

import re

import pandas as pd
import pytest

from lotstudy.analysis.effort_law import expected_one_pass_transitions, expected_shared_transitions
from studies import StudyFolder

pytestmark = pytest.mark.xdist_group("same numbers")

SMALL = {"periods": 12, "demands": 24}


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    study = StudyFolder(tmp_path_factory.mktemp("same") / "study")
    three = {"algorithms": ["paper", "paper_shared", "paper_one_pass"], "pooled": False}
    cases = [{"gcd": [2, 4, 40], "container_types": 2}, {"gcd": 4, "container_types": 8}]
    study.family("three", replicates=3, **three, figures=["*-laws-gcd-*"], grid=SMALL, cases=cases)
    study.family("lumpy", replicates=1, **three, figures=[], grid=SMALL | {"demand_pattern": "lumpy", "gcd": [5, 10]})
    study.family("gaps", replicates=4, algorithms=["exact", "paper_one_pass"], figures=[], grid={"periods": [6, 30]})
    study.family("first", replicates=2, figures=[], grid=SMALL | {"gcd": [5, 20]})
    study.run(report=True, style={"formats": ["png"], "dpi": 72, "figures": ["three-*"]})
    return study


@pytest.fixture(scope="module")
def numbers(done):
    text = (done.path / "reports/numbers.tex").read_text(encoding="utf-8")
    return dict(re.findall(r"lotnumber:(\S+)\\endcsname\{(.*)\}%", text))


def value(text):
    return float(text.removesuffix(r"\%").replace(",", ""))


def test_the_figure_has_the_means_of_the_runs_and_of_their_laws(done, numbers):
    plotted = pd.read_csv(done.path / "reports/figures/three-laws-gcd-container_types_2.csv", index_col=[0, 1])
    runs = done.runs().query("family == 'three'")
    sizes = runs["total_demand"], runs["container_types"], runs["gcd"]
    laws = {
        "paper_shared": expected_shared_transitions(12, *sizes),
        "paper_one_pass": expected_one_pass_transitions(12, sizes[0], 24, *sizes[1:]),
    }
    for name, law in laws.items():
        own = runs.assign(law=law).query("algorithm == @name")
        by_gcd = own.query("container_types == 2").groupby("gcd")
        means = by_gcd[["transitions", "law"]].mean()
        means["algorithm_seconds"] = by_gcd["algorithm_seconds"].prod() ** (1 / 3)
        assert plotted.loc[name, means.columns].to_numpy() == pytest.approx(means.to_numpy(float))
        ratio = (own["transitions"] / own["law"]).mean()
        assert value(numbers[f"three/laws/{name}/mean-ratio"]) == pytest.approx(ratio, abs=0.005)


def test_the_findings_on_w_and_n_state_this_run(done, numbers):
    runs = done.runs().query("family == 'three' and algorithm == 'paper_one_pass'")
    means = runs.groupby(["container_types", "gcd"])["transitions"].mean()
    stated = {
        "gcd-container_types_2/paper_one_pass/transitions-fold": means[2, 2] / means[2, 40],
        "gcd-container_types_2/paper_one_pass/later-fold": means[2, 4] / means[2, 40],
        "container_types-gcd_4/paper_one_pass/growth": means[8, 4] / means[2, 4],
        "container_types-gcd_4/paper/growth": 1,
    }
    assert {name: value(numbers[f"three/laws-{name}"]) for name in stated} == pytest.approx(stated, rel=0.02)


def test_no_law_is_claimed_for_uneven_deadlines(done, numbers):
    assert pd.read_csv(done.path / "reports/tables/lumpy-laws-gcd.csv")["law"].isna().all()
    assert not any(name.startswith("lumpy/laws/") for name in numbers)


def test_the_gap_is_that_of_the_longest_horizon_and_needs_every_optimum(done, numbers):
    gaps = 100 * done.runs().query("periods == 30 and algorithm == 'paper_one_pass'")["gap_avoidable"]
    stated = [value(numbers[f"gaps/one-pass-gap/{name}"]) for name in ("instances", "mean-gap", "largest-gap")]
    assert gaps.max() > 0
    assert stated == pytest.approx([4, gaps.mean(), gaps.max()], rel=0.05)
    assert "three/one-pass-gap/mean-gap" not in numbers


def test_a_family_that_is_not_pooled_counts_only_under_its_own_name(done, numbers):
    assert (numbers["gcd/least"], numbers["gcd/most"]) == ("5", "20")
    assert "law/instances" not in numbers  # the pooled families have too few
    assert numbers["three/law/instances"] == "12"
    assert value(numbers["study/runs"]) == len(done.runs())
